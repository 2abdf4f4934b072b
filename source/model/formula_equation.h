#ifndef ddg_model_formula_equation_h
#define ddg_model_formula_equation_h

#include <memory>
#include <set>

#include "coupling.h"
#include "local_laws.h"
#include "terms.h"

namespace DDG::internal
{
  /**
   * An equation whose terms are formulas, which may differ by material.
   */
  template <int dim>
  class FormulaEquation : public DescribedEquation<dim>
  {
  public:
    using typename Equation<dim>::DiffusionArrays;
    using typename Equation<dim>::FluxArrays;
    /**
     * Give @p term the components in @p text, on the given materials, or with
     * none on all. Where a term is not given, it is zero. @p name introduces it
     * in messages.
     */
    void
    add(const Term                    term,
        const std::string            &name,
        const std::string            &text,
        const FormulaContext         &context   = {{}, {}, dim},
        const std::set<unsigned int> &materials = {});

    /** The same for the longitudinal and the transverse dispersivity. */
    void
    add_dispersivity(const std::string            &name,
                     const std::string            &text,
                     const FormulaContext         &context,
                     const std::set<unsigned int> &materials);

    /** Whether the diffusion or the dispersivities have u itself in them. */
    bool
    diffusion_has_u() const;

    /** A cell's centre, and the share of the way there that is just inside. */
    struct Centre
    {
      dealii::Point<dim> x;
      double             share;
    };
    using Centres = std::vector<Centre>;

    /**
     * Let a diffusion such as `if(x < 0.5, 1, 10)` have two values on a face,
     * by asking it just inside each cell. @p centres are by active cell index.
     * Returns whether it needs them.
     */
    bool
    allow_jumps_on_faces(std::shared_ptr<const Centres> centres);

    Terms
    terms() const override;

    void
    diffusion(const PointArray<dim> &points,
              const DiffusionArrays &a) const override;

    void
    flux(const PointArray<dim> &points, const FluxArrays &f) const override;

    void
    velocity_values(const PointArray<dim> &points,
                    const FluxArrays      &b) const override;

    void
    stream_function_values(const PointArray<dim> &points,
                           double                *phi) const override;

    void
    source_values(const PointArray<dim> &points, double *s) const override;

    void
    content_values(const PointArray<dim> &points, double *m) const override;

    double
    content_origin() const override
    {
      return origin;
    }

    std::shared_ptr<const LocalLaws<dim>>
    known_local_laws() const override
    {
      return local_laws;
    }

    const Coupling *
    known_coupling() const override
    {
      return coupling.get();
    }

    /** The largest FieldComponent::inaccuracy in a @p term, if it has a field.
     */
    std::optional<double>
    inaccuracy_of(const Term term) const;

    /** Turn a content that is a multiple of u into its capacity, and drop a
     * capacity of one. Both then cost less. A content of zero makes the
     * equation steady. */
    void
    simplify_content();

    SharedOutlines
    known_outlines(const Term term) const override;

    /** Within a region, all components must have the same factor in u. */
    std::shared_ptr<const DiffusionFactors<dim>>
    known_factors() const override;

    /** All components must have the same factor in t. */
    std::function<double(double)>
    known_amplitude() const override;

    /** What the velocity's formulas mean. Set it before they are added. */
    VelocityType velocity_type = VelocityType::compressible;

    /** What the content's formulas mean. Set it before they are added. */
    ContentType content_type = ContentType::capacity;

    double origin          = 0.;
    bool   is_axisymmetric = false, is_spherical = false;
    std::shared_ptr<const LocalLaws<dim>> local_laws;
    std::shared_ptr<Coupling>             coupling;

  private:
    /** A term's formulas on some materials, or with none listed on all. */
    struct Piece
    {
      /** Write @p n_entries arrays. */
      void
      evaluate(const PointArray<dim> &points,
               double *const         *out,
               const unsigned int     n_entries) const;

      std::string             name;
      std::set<unsigned int>  materials;
      std::vector<Expression> components;

      /** By component: whether its text is that of its mirror image. */
      std::vector<bool> is_mirrored;
      bool              has_fields = false;
    };

    /** All pieces of one term, and what holds for them together. */
    struct Formula
    {
      std::vector<Piece> pieces;
      unsigned int       n_entries  = 0;
      Dependence         dependence = {false, false, false};
      SharedOutlines     outlines   = std::make_shared<const Outlines>();
    };

    const Formula &
    formula(const Term term) const
    {
      return formulas[static_cast<std::size_t>(term)];
    }

    static void
    append(Piece piece, const unsigned int n_entries, Formula &formula);

    /** At least @p n_arrays are written, with zeros if there is no formula. */
    static void
    evaluate(const Formula         &own,
             const PointArray<dim> &points,
             double *const         *out,
             const unsigned int     n_arrays = 1);

    void
    evaluate(const Term             term,
             const PointArray<dim> &points,
             double *const         *out) const
    {
      const unsigned int n_axes = dim;
      evaluate(formula(term), points, out, term == Term::flux ? n_axes : 1);
    }

    /** Write the diffusion plus any dispersion. */
    void
    sum_diffusions(const PointArray<dim> &points,
                   const DiffusionArrays &a) const;

    bool
    has_dispersion() const
    {
      return dispersivities.n_entries > 0 &&
             formula(Term::velocity).n_entries > 0;
    }

    std::array<Formula, all_terms.size()> formulas;
    Formula                               dispersivities;
    bool                                  is_steady = false;
    std::shared_ptr<const Centres>        cell_centres;
  };
} // namespace DDG::internal

#endif
