#ifndef ddg_time_implicit_tableau_h
#define ddg_time_implicit_tableau_h

#include <array>

namespace DDG::internal
{
  /**
   * The implicit part of Kennedy and Carpenter's ARK4(3)6L[2]SA: order four,
   * stage order two, L-stable. Its first stage is explicit, the others share
   * one diagonal entry, and the last is the result.
   */
  struct ImplicitTableau
  {
    static constexpr unsigned int n_stages = 6;
    using Row                              = std::array<double, n_stages>;

    static constexpr double diagonal = 0.25;
    static constexpr Row    times    = {
            {0., 0.5, 83. / 250., 31. / 50., 17. / 20., 1.}};
    static constexpr std::array<Row, n_stages> rows = {
      {{},
       {{0.25, diagonal}},
       {{8611. / 62500., -1743. / 31250., diagonal}},
       {{5012029. / 34652500.,
         -654441. / 2922500.,
         174375. / 388108.,
         diagonal}},
       {{15267082809. / 155376265600.,
         -71443401. / 120774400.,
         730878875. / 902184768.,
         2285395. / 8070912.,
         diagonal}},
       {{82889. / 524892.,
         0.,
         15625. / 83664.,
         69875. / 102672.,
         -2260. / 8211.,
         diagonal}}}};

    /** The weights of a result of order three. */
    static constexpr Row embedded = {{4586570599. / 29645900160.,
                                      0.,
                                      178811875. / 945068544.,
                                      814220225. / 1159782912.,
                                      -3700637. / 11593932.,
                                      61727. / 225920.}};
  };
} // namespace DDG::internal

#endif
