#ifndef ddg_adapt_adaptivity_settings_h
#define ddg_adapt_adaptivity_settings_h

namespace DDG
{
  /**
   * The settings of an AdaptiveIntegrator.
   */
  struct AdaptivitySettings
  {
    /** No cell is coarsened below this level. */
    unsigned int coarsest_level = 0;
    /** No cell is refined beyond this one. */
    unsigned int finest_level = 0;
    /**
     * A cell is refined where the jumps on its faces pass this share of the
     * solution's range, or a twentieth of the largest jump.
     */
    double tolerance = 1e-3;
  };
} // namespace DDG

#endif
