#ifndef ddg_operator_fused_diffusion_weights_h
#define ddg_operator_fused_diffusion_weights_h

#include "batch.h"

// What both kernels make of the samples of A.
namespace DDG::internal::fused
{
  constexpr bool
  is_tensor(const Diffusion diffusion)
  {
    return diffusion == Diffusion::tensor ||
           diffusion == Diffusion::uniform_tensor;
  }

  template <typename Batch, typename V = typename Batch::Number>
  typename Batch::Matrix
  uniform_tensor(const Batch &batch)
  {
    return Batch::Matrix::from([&](const unsigned int d, const unsigned int e) {
      return V(batch.pass.uniform_diffusion[Batch::Matrix::index(d, e)]);
    });
  }

  /**
   * Store a tensor's entries in Pass::least: for each face, the least |A n|
   * over the cell's points.
   */
  template <typename Batch,
            typename V = typename Batch::Number,
            int dim    = Batch::dim>
  void
  store_least_conormals(const Batch &batch)
  {
    if (batch.pass.least_by_point != nullptr)
      return;
    for_each_face<dim>([&](const unsigned int face) {
      V least = HUGE_VAL;
      for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
        {
          const Components<V, dim> gamma =
            Batch::Matrix::load(batch.chunk.cell_a, batch.at(q)) *
            batch.normal(face);
          least = smaller(dot(gamma, gamma), least);
        }
      square_root(least).store(batch.pass.least, batch.face_index(face));
    });
  }

  /**
   * The Conormal A n at a point of a face, where A is the mean over the jump if
   * it depends on u. `of_tensor(A)` gives a tensor's. A uniform scalar counts
   * as one, and the caller multiplies by it afterwards.
   */
  template <Diffusion diffusion,
            typename Batch,
            typename OfTensor,
            typename V = typename Batch::Number>
  Conormal<V, Batch::dim>
  load_conormal(const Batch                     &batch,
                const unsigned int               face,
                const unsigned int               point,
                [[maybe_unused]] const OfTensor &of_tensor)
  {
    [[maybe_unused]] const auto a =
      [&, entry = batch.at(face, point)](const unsigned int d,
                                         const unsigned int e) {
        const Chunk       &chunk  = batch.chunk;
        const unsigned int c      = Batch::Matrix::index(d, e);
        const V            middle = V::load(chunk.average_a[c], entry);
        return chunk.inner_a[0] == nullptr ?
                 middle :
                 mean_over_jump(V::load(chunk.inner_a[c], entry),
                                middle,
                                V::load(chunk.outer_a[c], entry));
      };
    if constexpr (diffusion == Diffusion::uniform_scalar)
      return {1., 1., {}};
    else if constexpr (diffusion == Diffusion::scalar)
      return conormal_of<Batch::dim>(a(0, 0));
    else if constexpr (diffusion == Diffusion::uniform_tensor)
      return of_tensor(uniform_tensor(batch));
    else
      return of_tensor(Batch::Matrix::from(a));
  }

  /** The FaceDiffusion at a point where $|A n|$ has this @p size. */
  template <Diffusion diffusion, typename Batch, typename V>
  FaceDiffusion<V>
  diffusion_on_face(const Batch       &batch,
                    const unsigned int face,
                    const unsigned int point,
                    const V           &size)
  {
    if constexpr (is_uniform(diffusion))
      return {size, size, size};

    const Pass       &pass  = batch.pass;
    const std::size_t entry = batch.face_index(face);
    if (diffusion == Diffusion::tensor && pass.least_by_point != nullptr)
      {
        const std::size_t pair =
          2 * (entry * n_face_points<Batch::dim> + point);
        return face_diffusion(pass.scheme,
                              pass.ceiling,
                              size,
                              V::load(pass.least_by_point, pair),
                              V::load(pass.least_by_point, pair + 1));
      }
    return face_diffusion(
      pass.scheme,
      pass.ceiling,
      size,
      V::load(pass.least, diffusion == Diffusion::tensor ? entry : batch.index),
      V::gather(pass.least, pass.tables.neighbor_least + entry * V::width));
  }

  template <typename Batch, typename V = typename Batch::Number>
  FluxWeights<V>
  if_dirichlet(const Batch          &batch,
               const unsigned int    face,
               const FluxWeights<V> &then,
               const FluxWeights<V> &otherwise)
  {
    return {batch.if_dirichlet(face, then.jump, otherwise.jump),
            batch.if_dirichlet(face, then.inner, otherwise.inner),
            batch.if_dirichlet(face, then.outer, otherwise.outer),
            batch.if_dirichlet(face, then.q, otherwise.q),
            otherwise.sign};
  }

  /** Note the @p mean of the diffusive flux through a face of a batch that
   * touches_boundary(). Returns zero in the lanes where nothing diffuses, and
   * one in the others. */
  template <Diffusion diffusion, typename Batch, typename V>
  V
  note_diffusive_inflow(const Batch       &batch,
                        const unsigned int face,
                        const V           &mean)
  {
    const V open =
      batch.if_boundary(Batch::Boundary::is_natural, face, V(0.), V(1.));
    batch.note_inflow(face,
                      (diffusion == Diffusion::uniform_scalar ?
                         batch.pass.uniform_diffusion[0] :
                         1.) *
                        open * mean);
    return open;
  }
} // namespace DDG::internal::fused

#endif
