#include "engine/team.hpp"

#include <algorithm>

#include "areas/packing.hpp"

namespace mase {
namespace {

struct AreaBrief {
  Settings settings;
  Bytes for_method;
  std::vector<double> saved;

  void serialize(auto& archive) { archive(settings, for_method, saved); }
};

struct AreaReport {
  Estimate estimate;
  double solve_seconds = 0;
  AreaStatistics statistics;
  std::vector<double> saved;

  void serialize(auto& archive) { archive(estimate, solve_seconds, statistics, saved); }
};

AreaStatistics add_up(const AreaStatistics& a, const AreaStatistics& b) {
  return {a.bytes_sent + b.bytes_sent,
          a.messages_sent + b.messages_sent,
          a.compute_seconds + b.compute_seconds,
          a.wait_seconds + b.wait_seconds,
          std::max(a.peak_memory_bytes, b.peak_memory_bytes),
          a.path_seconds + b.path_seconds};
}

/// Adds an area's estimate, but for its residuals, to the whole.
void join(const Estimate& part, const std::vector<int>& nodes, Estimate& whole) {
  place_columns(part.state, nodes, whole.state);
  for (const int node : part.unobservable) whole.unobservable.push_back(nodes[node]);
  whole.unconverged.insert(whole.unconverged.end(), part.unconverged.begin(), part.unconverged.end());
  whole.warnings.insert(whole.warnings.end(), part.warnings.begin(), part.warnings.end());
}

}  // namespace

Team::Team(Coordinator& coordinator, const Study& study, const Settings& settings, Record earlier)
    : coordinator_(coordinator), nodes_(static_cast<int>(study.nodes().size())), record_(std::move(earlier)) {
  start(study, settings);
}

void Team::start(const Study& study, const Settings& settings) {
  layout_ = study.layout();
  record_.statistics.resize(layout_.graph.size());
  record_.saved.resize(layout_.graph.size());
  earlier_efforts_ = record_.statistics;
  rank_of_area_ = coordinator_.start_areas(layout_.graph, layout_.work);
  for (int area = 0; area < layout_.graph.size(); ++area)
    coordinator_.send_order(area, pack(AreaBrief{settings, study.input(area), record_.saved[area]}));
  for (int area = 0; area < layout_.graph.size(); ++area) coordinator_.receive_report(area);
}

void Team::regroup(const Study& study, const Settings& settings, bool same_nodes) {
  if (!same_nodes) record_.saved.clear();
  start(study, settings);
}

void Team::scatter(const Series& series, const WindowSpan& span, std::span<const Reading> readings) {
  Window blank{span.first, {}, {}, span.next_first};
  for (int step = span.first; step < span.end; ++step)
    blank.times.push_back(elapsed(series.times[0], series.times[step]));
  std::vector<Window> windows(layout_.graph.size(), blank);
  for (Reading reading : readings) {
    const Layout::Route meter_point = layout_.routes[reading.location];
    reading.step -= span.first;
    reading.location = meter_point.location;
    windows[meter_point.area].readings.push_back(reading);
  }
  for (int area = 0; area < layout_.graph.size(); ++area) coordinator_.send_order(area, pack(windows[area]));
}

Estimate Team::estimate(const Series& series, const WindowSpan& span, std::span<const Reading> readings) {
  scatter(series, span, readings);
  Estimate whole;
  whole.state = State(span.end - span.first, nodes_);
  std::vector<std::vector<Residual>> residuals(layout_.graph.size());
  for (int area = 0; area < layout_.graph.size(); ++area) {
    auto report = unpack<AreaReport>(coordinator_.receive_report(area));
    join(report.estimate, layout_.nodes[area], whole);
    residuals[area] = std::move(report.estimate.residuals);
    record_.statistics[area] = add_up(earlier_efforts_[area], report.statistics);
    record_.saved[area] = std::move(report.saved);
    if (layout_.graph.parent[area] != no_parent) continue;
    whole.history = std::move(report.estimate.history);
    whole.figures = std::move(report.estimate.figures);
    whole.fits = std::move(report.estimate.fits);
    record_.solve_seconds += report.solve_seconds;
  }
  std::vector<std::size_t> taken(layout_.graph.size());
  for (const Reading& reading : readings) {
    const int area = layout_.routes[reading.location].area;
    whole.residuals.push_back(residuals[area].at(taken[area]++));
  }
  return whole;
}

std::unique_ptr<Controller> control_area(Exchange& exchange) {
  struct AreaController : Controller {
    explicit AreaController(Exchange& link) : exchange(link) {}

    Bytes obey(Bytes order) override {
      if (!estimator) {
        const auto input = unpack<AreaBrief>(order);
        estimator = make_estimator(input.settings, input.for_method, exchange);
        if (!input.saved.empty()) estimator->restore(input.saved);
        return {};
      }
      const auto window = unpack<Window>(std::exchange(order, {}));
      AreaReport report;
      exchange.begin_solve();
      report.estimate = estimator->estimate(window);
      report.solve_seconds = exchange.end_solve();
      report.statistics = exchange.statistics();
      report.saved = estimator->save();
      return pack(report);
    }

    Exchange& exchange;
    std::unique_ptr<Estimator> estimator;
  };
  return std::make_unique<AreaController>(exchange);
}

}  // namespace mase
