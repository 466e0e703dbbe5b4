#pragma once

#include "engine/feeder_study.hpp"
#include "methods/wls/estimators.hpp"

namespace mase {

class WlsStudy : public FeederStudy {
 public:
  WlsStudy(Inputs& inputs, int ranks);

  Windowing windowing() const override;
  Bytes input(int area) const override;
  bool is_outdated() const override;
  std::vector<int> unobservable() const override { return unobservable_; }
  std::vector<std::string> check(Coordinator& coordinator, Json& summary) override;

 private:
  void read_bounds(const std::filesystem::path& file);

  std::vector<wls::Bound> bounds_;       ///< On the feeder's nodes.
  std::optional<Time> next_bound_time_;  ///< Of the first row that lies beyond the known steps.
  std::vector<int> unobservable_;        ///< As `check` finds them.
};

std::unique_ptr<Estimator> make_wls_estimator(const Settings& settings, const Bytes& input,
                                              Exchange& exchange);

}  // namespace mase
