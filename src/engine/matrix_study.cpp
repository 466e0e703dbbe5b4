#include "engine/matrix_study.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "engine/feeder_messages.hpp"
#include "engine/feeder_study.hpp"
#include "engine/matrix_check.hpp"
#include "engine/tensor_partition.hpp"

namespace mase {
namespace {

/// The work on a column grows with the cube of the window.
constexpr int longest_matrix_window = 288;

/// A step at a window's end has neighbours in time on one side only, so long windows overlap.
Windowing matrix_windowing(const Settings& settings, int usual) {
  const int length = settings.window.value_or(usual);
  return {length, length / 6};
}

void review_matrix_settings(Inputs& inputs) {
  const Settings& settings = inputs.scenario.settings;
  const int window = settings.window.value_or(1);
  const bool may_fill_up = inputs.scenario.live || inputs.series.steps() > longest_matrix_window;
  if (window > longest_matrix_window && may_fill_up) {
    throw InputError(fmt::format("window {} is too long for the matrix method; use at most {}", window,
                                 longest_matrix_window));
  }
  const auto idle = [&](bool is_given, std::string_view setting, std::string_view reason) {
    if (is_given)
      inputs.warnings.push_back(
          fmt::format("{} has no effect on {}, {}", setting, name_of(settings.solver), reason));
  };
  const bool bayes = settings.solver == Solver::bayes;
  idle(bayes && settings.rank, "rank", "which learns how much of each part the loads have");
  idle(!bayes && settings.bad_data == BadData::remove, "bad_data: remove",
       "which has no normalised residuals");
  idle(settings.solver != Solver::admm && !settings.exact_coupling, "coupling", "where it is always exact");
  idle(settings.rated_pseudo_measurements, "pseudo_measurements", "which fills gaps from the other readings");
}

class MatrixFeederStudy : public FeederStudy {
 public:
  using FeederStudy::FeederStudy;

  Windowing windowing() const override {
    const Settings& settings = inputs_.scenario.settings;
    return matrix_windowing(settings, settings.solver == Solver::bayes ? 12 : 6);
  }

  Bytes input(int area) const override {
    return pack_message(MatrixBrief{matrix::FeederInput{layout().labels[area], area_brief(area)}, {}});
  }

  std::vector<std::string> check(Coordinator&, Json& summary) override {
    const int end = breaks().empty() ? inputs_.series.steps() : breaks().front();
    const Whole all = whole();
    return check_matrix(all.input, all.nodes, std::min(windowing().length, end), layout(), inputs_, summary);
  }
};

class MatrixNodesStudy : public Study {
 public:
  MatrixNodesStudy(Inputs& inputs, int ranks)
      : inputs_(inputs), partition_(partition_by_names(inputs, ranks)) {
    layout_ = layout_of(partition_, locate_readings(inputs.series, partition_, "matrix without a feeder"));
    for (const std::vector<int>& members : layout_.nodes) layout_.work.push_back(members.size());
  }

  const std::vector<std::string>& nodes() const override { return partition_.nodes.all(); }
  const Layout& layout() const override { return layout_; }
  std::vector<int> unobservable() const override { return unobservable_; }
  Windowing windowing() const override { return matrix_windowing(inputs_.scenario.settings, 24); }
  Bytes input(int area) const override {
    return pack_message(MatrixBrief{{}, brief_of(layout_.nodes[area])});
  }

  std::vector<std::string> check(Coordinator&, Json& summary) override {
    std::vector<int> all(nodes().size());
    std::iota(all.begin(), all.end(), 0);
    return check_matrix(brief_of(all), std::min(windowing().length, inputs_.series.steps()), layout_, inputs_,
                        unobservable_, summary);
  }

 private:
  matrix::NodesInput brief_of(const std::vector<int>& members) const {
    matrix::NodesInput input;
    for (const int node : members) {
      if (partition_.zero_injection[node])
        input.zero_injections.push_back(static_cast<int>(input.nodes.size()));
      input.nodes.push_back(partition_.nodes[node]);
    }
    return input;
  }

  Inputs& inputs_;
  TensorPartition partition_;
  Layout layout_;
  std::vector<int> unobservable_;  ///< As `check` finds them.
};

}  // namespace

std::unique_ptr<Study> make_matrix_study(Inputs& inputs, int ranks) {
  review_matrix_settings(inputs);
  if (inputs.scenario.feeder) return std::make_unique<MatrixFeederStudy>(inputs, ranks);
  return std::make_unique<MatrixNodesStudy>(inputs, ranks);
}

std::unique_ptr<Estimator> make_matrix_estimator(const Settings& settings, const Bytes& input,
                                                 Exchange& exchange) {
  auto [feeder, nodes] = unpack_matrix_brief(input);
  if (!feeder) return matrix::make_completion(settings, nodes, exchange);
  if (settings.solver == Solver::bayes) return matrix::make_bayes(settings, std::move(*feeder), exchange);
  return matrix::make_completion(settings, std::move(*feeder), exchange);
}

}  // namespace mase
