#include "engine/tensor_study.hpp"

#include <algorithm>

#include "areas/packing.hpp"
#include "engine/tensor_check.hpp"
#include "engine/tensor_partition.hpp"
#include "methods/tensor/estimator.hpp"

namespace mase {
namespace {

class TensorStudy : public Study {
 public:
  TensorStudy(Inputs& inputs, int ranks)
      : inputs_(inputs),
        partition_(inputs.scenario.feeder ? partition_by_feeder(*inputs.scenario.feeder, inputs, ranks)
                                          : partition_by_names(inputs, ranks)) {
    const std::vector<int> node_of_location = locate_readings(inputs.series, partition_, "the tensor method");
    layout_ = layout_of(partition_, node_of_location);
    weigh_areas();
    if (inputs.scenario.live) return;  // one step says nothing of the sampling
    review_ = review_sampling(inputs, partition_, node_of_location, windowing().length);
    inputs.warnings.insert(inputs.warnings.end(), review_.warnings.begin(), review_.warnings.end());
  }

  const std::vector<std::string>& nodes() const override { return partition_.nodes.all(); }
  const Layout& layout() const override { return layout_; }
  std::vector<int> unobservable() const override { return review_.nodes_without_voltage; }

  Windowing windowing() const final {
    // A day of five-minute steps, or less where the window's state would take more than 400 MB.
    const int usual = std::clamp(10'000'000 / partition_.nodes.size(), 24, 288);
    const int length = inputs_.scenario.settings.window.value_or(usual);
    return {length, length == 1 ? 0 : std::max(1, length / 4)};
  }

  Bytes input(int area) const override {
    tensor::Nodes own;
    own.area_is_a_group = partition_.areas_from_user;
    for (const int node : layout_.nodes[area]) {
      own.names.push_back(partition_.nodes[node]);
      own.zero_injection.push_back(partition_.zero_injection[node]);
    }
    return pack(own);
  }

  std::vector<std::string> check(Coordinator& coordinator, Json& summary) override {
    return check_tensor(coordinator, *this, inputs_, review_, summary);
  }

 private:
  /// In units of the time that a sweep spends on one reading.
  void weigh_areas() {
    constexpr double node_work = 40;
    for (const std::vector<int>& members : layout_.nodes) layout_.work.push_back(node_work * members.size());
    for (const Reading& reading : inputs_.series.between(0, windowing().length))
      layout_.work[layout_.routes[reading.location].area] += 1;
  }

  const Inputs& inputs_;
  TensorPartition partition_;
  Layout layout_;
  SamplingReview review_;
};

}  // namespace

std::unique_ptr<Study> make_tensor_study(Inputs& inputs, int ranks) {
  return std::make_unique<TensorStudy>(inputs, ranks);
}

std::unique_ptr<Estimator> make_tensor_estimator(const Settings& settings, const Bytes& input,
                                                 Exchange& exchange) {
  return tensor::make_estimator(unpack<tensor::Nodes>(input), settings, exchange);
}

}  // namespace mase
