#include "engine/area_pool.hpp"

#include <algorithm>
#include <utility>

#include "areas/packing.hpp"

namespace mase {
namespace {

/// An order's last byte.
enum class OrderKind : char { start, estimate, save };

Bytes make_order(OrderKind kind, Bytes body = {}) {
  body.push_back(static_cast<char>(kind));
  return body;
}

struct StartOrder {
  std::string method;
  AreaInput input;
  AreaMemory memory;

  void serialize(auto& archive) { archive(method, input, memory); }
};

struct AreaReport {
  Estimate estimate;
  double solve_seconds = 0;
  AreaStatistics statistics;

  void serialize(auto& archive) { archive(estimate, solve_seconds, statistics); }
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
  whole.equipment.insert(whole.equipment.end(), part.equipment.begin(), part.equipment.end());
  if (part.halt) {
    if (!whole.halt)
      whole.halt = Halt{part.halt->step, part.halt->chi_square, part.halt->expected,
                        std::vector<double>(whole.state.nodes), part.halt->misfit};
    for (std::size_t k = 0; k < nodes.size(); ++k) whole.halt->gains[nodes[k]] = part.halt->gains[k];
  }
  whole.warnings.insert(whole.warnings.end(), part.warnings.begin(), part.warnings.end());
}

class EstimatingController : public Controller {
 public:
  EstimatingController(const MethodRegistry& methods, Exchange& exchange)
      : methods_(methods), exchange_(exchange) {}

  Bytes obey(Bytes order) override {
    const auto kind = static_cast<OrderKind>(order.back());
    if (kind == OrderKind::save) return pack(AreaMemory{{estimator_->save()}, estimator_->save_devices()});
    if (kind == OrderKind::estimate) {
      const auto window = unpack<Window>(std::exchange(order, {}));
      return pack(estimate(window));
    }
    auto start = unpack<StartOrder>(std::exchange(order, {}));
    const auto method = std::ranges::find(methods_.methods, start.method, &Method::name);
    estimator_ = method->make_estimator(std::move(start.input), exchange_);
    estimator_->restore_devices(start.memory.devices);
    if (!start.memory.saved.empty() && !start.memory.saved[0].empty())
      estimator_->restore(start.memory.saved[0]);
    return {};
  }

 private:
  AreaReport estimate(const Window& window) {
    AreaReport report;
    exchange_.begin_solve();
    report.estimate = estimator_->estimate(window);
    report.solve_seconds = exchange_.end_solve();
    report.statistics = exchange_.statistics();
    return report;
  }

  const MethodRegistry& methods_;
  Exchange& exchange_;
  std::unique_ptr<Estimator> estimator_;
};

}  // namespace

void AreaPool::start(const AreaMemory& memory) {
  running_ = false;
  statistics.resize(areas());
  earlier_statistics_ = statistics;
  coordinator_.start_areas(setup_.layout().graph, setup_.layout().work);
  std::vector<AreaMemory> shares(areas());
  for (const auto& entry : memory.devices) {
    const int owner = areas() == 1 ? 0 : setup_.area_of(entry.first);
    for (int area = 0; area < areas(); ++area) {
      if (owner == none || owner == area) shares[area].devices.insert(shares[area].devices.end(), entry);
    }
  }
  for (int area = 0; area < areas(); ++area) {
    if (!memory.saved.empty()) shares[area].saved = {memory.saved[area]};
    Bytes order = pack(StartOrder{method_.name, setup_.area_input(area), std::move(shares[area])});
    coordinator_.send_order(area, make_order(OrderKind::start, std::move(order)));
  }
  for (int area = 0; area < areas(); ++area) coordinator_.receive_report(area);
  running_ = true;
}

void AreaPool::scatter(const Window& blank, const PreparedReadings& readings) {
  std::vector<Window> windows(areas(), blank);
  const std::vector<Layout::Route>& routes = setup_.layout().routes;
  for (std::size_t k = 0; k < readings.all().size(); ++k) {
    if (readings.is_aside(k)) continue;
    Reading reading = readings.all()[k];
    const Layout::Route route = routes[reading.location];
    reading.step -= blank.first_step;
    reading.location = route.location;
    windows[route.area].readings.push_back(reading);
  }
  for (int area = 0; area < areas(); ++area) {
    setup_.complete(area, windows[area]);
    coordinator_.send_order(area, make_order(OrderKind::estimate, pack(std::exchange(windows[area], {}))));
  }
}

Estimate AreaPool::estimate(const Series& series, const WindowSpan& span, std::span<const Reading> readings,
                            int halts_from, bool is_trial) {
  Window blank = blank_window(series, span.first, span.end);
  blank.next_first_step = span.next_first;
  blank.halts_from = std::clamp(halts_from, span.first, span.end) - span.first;
  blank.is_trial = is_trial;
  Estimate whole;
  PreparedReadings prepared(readings);
  std::vector<std::string> warnings;
  setup_.prepare(prepared, blank, warnings);
  running_ = false;
  scatter(blank, prepared);
  const Layout& layout = setup_.layout();
  std::vector<std::vector<Residual>> residuals(areas());
  for (int area = 0; area < areas(); ++area) {
    auto report = unpack<AreaReport>(coordinator_.receive_report(area));
    if (area == 0) whole.state = State(report.estimate.state.steps, static_cast<int>(setup_.nodes().size()));
    join(report.estimate, layout.nodes[area], whole);
    residuals[area] = std::move(report.estimate.residuals);
    statistics[area] = add_up(earlier_statistics_[area], report.statistics);
    if (layout.graph.parent[area] != no_parent) continue;
    whole.history = std::move(report.estimate.history);
    whole.figures = std::move(report.estimate.figures);
    whole.fits = std::move(report.estimate.fits);
    solve_seconds += report.solve_seconds;
  }
  running_ = true;

  std::vector<std::size_t> taken(areas());
  whole.residuals.resize(readings.size());
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const int area = layout.routes[readings[k].location].area;
    if (!prepared.is_aside(k)) whole.residuals[k] = residuals[area].at(taken[area]++);
  }
  prepared.restore(whole.residuals);
  if (whole.halt && !warnings.empty()) {
    // What was set aside from the halt on may yet be explained.
    warnings.clear();
    PreparedReadings done(of_steps(readings, span.first, span.first + whole.state.steps));
    blank.halts_from = blank.steps();
    setup_.prepare(done, blank, warnings);
  }
  whole.warnings.insert(whole.warnings.begin(), warnings.begin(), warnings.end());
  return whole;
}

AreaMemory AreaPool::save() {
  running_ = false;
  for (int area = 0; area < areas(); ++area) coordinator_.send_order(area, make_order(OrderKind::save));
  AreaMemory memory;
  for (int area = 0; area < areas(); ++area) {
    auto own = unpack<AreaMemory>(coordinator_.receive_report(area));
    memory.saved.push_back(std::move(own.saved[0]));
    memory.devices.merge(own.devices);
  }
  running_ = true;
  return memory;
}

ControllerFactory estimating_controllers(const MethodRegistry& methods) {
  return [&methods](Exchange& exchange) { return std::make_unique<EstimatingController>(methods, exchange); };
}

}  // namespace mase
