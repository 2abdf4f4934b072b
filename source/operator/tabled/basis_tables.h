#ifndef ddg_operator_tabled_basis_tables_h
#define ddg_operator_tabled_basis_tables_h

#include "element/element.h"
#include "lanes.h"

namespace DDG::internal::tabled
{
  /** Tables that are applied one after the other. */
  struct Chain
  {
    /** The @p spare array must hold the rows of any two of them. */
    void
    apply(const double *rows, double *result, double *spare) const
    {
      for (std::size_t k = 0; k < tables.size(); ++k)
        {
          double *const next = k + 1 == tables.size() ?
                                 result :
                                 spare + k % 2 * most_rows * n_lanes;
          tables[k].apply(std::exchange(rows, next), next);
        }
    }

    void
    add(const DenseMatrix &matrix)
    {
      tables.emplace_back(matrix);
      most_rows = std::max(most_rows, matrix.n_rows);
    }

    std::vector<Table> tables;
    std::size_t        most_rows = 0;
  };

  /**
   * All that the tabled kernel knows of an Element.
   *
   * The unknowns are first turned into the coefficients of *modes*, which are
   * also the test functions. For Family::tensor those are the values at the
   * rule's points. A change of basis then takes one sparse table for each
   * coordinate, and a derivative reads one line of points, which is sum
   * factorisation. For other elements the modes are the basis itself.
   *
   * The modes are those of the polynomial less its first unknown, which follows
   * them in a row of its own. So a constant has no derivatives, to the bit. The
   * tests include the weights of the rules.
   */
  struct BasisTables
  {
    template <int dim>
    BasisTables(const Element<dim> &element, const Scheme &scheme);

    /** The tables of one outer face of one part. */
    struct Face
    {
      Table values, slopes;

      /**
       * Both take a value and then the `n_slopes` at each point, and give the
       * products with the modes. `test_values` reads only the values.
       */
      Table test, test_values;
    };

    /** The derivatives at a face point: the first ones, and for an element with
     * the proof the second ones too. */
    std::size_t n_slopes;

    Chain to_modes;

    /** From the modes. Gradients have a row for each coordinate at each point.
     */
    Table             values, gradients, mean;
    Table             test_values, test_gradients;
    std::vector<Face> faces;

    /** From the products with the modes to unknowns, for the uniform Measure.
     */
    Chain from_moments;

    /** From values at the rule's points to the nearest polynomial. */
    Chain from_values;

    /** From the unknowns to the coefficients that enclosure() takes, less the
     * first unknown. */
    Chain to_bernstein;
  };
} // namespace DDG::internal::tabled

#endif
