#include "engine/area_pool.hpp"

#include <algorithm>
#include <cmath>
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

AreaStatistics add_up(const AreaStatistics& a, const AreaStatistics& b) {
  return {a.bytes_sent + b.bytes_sent,
          a.messages_sent + b.messages_sent,
          a.compute_seconds + b.compute_seconds,
          a.wait_seconds + b.wait_seconds,
          std::max(a.peak_memory_bytes, b.peak_memory_bytes),
          a.path_seconds + b.path_seconds};
}

/// Moves each column of `state` to its place among `nodes`, which are as many.
void reorder_columns(const std::vector<int>& nodes, State& state) {
  std::vector<double> row;
  for (const StateColumn& column : state_columns) {
    std::vector<double>& values = state.*column.values;
    if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) continue;
    for (int step = 0; step < state.steps; ++step) {
      double* first = &values[state.at(step, 0)];
      row.assign(first, first + state.nodes);
      for (int node = 0; node < state.nodes; ++node) first[nodes[node]] = row[node];
    }
  }
}

/// Adds an area's estimate, but for its residuals, to the whole, which has `all_nodes`.
void join(Estimate& part, const std::vector<int>& nodes, int all_nodes, Estimate& whole) {
  if (part.state.nodes == all_nodes && whole.state.nodes == 0) {
    reorder_columns(nodes, whole.state = std::move(part.state));
  } else {
    if (whole.state.nodes == 0) whole.state = State(part.state.steps, all_nodes);
    place_columns(part.state, nodes, whole.state);
  }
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

std::vector<Residual> in_given_order(std::vector<std::vector<Residual>> by_area,
                                     const PreparedReadings& readings,
                                     const std::vector<Layout::Route>& routes) {
  const std::span<const Reading> all = readings.all();
  if (by_area[0].size() == all.size()) return std::move(by_area[0]);
  std::vector<std::size_t> taken(by_area.size());
  std::vector<Residual> residuals;
  residuals.reserve(all.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    const int area = routes[all[k].location].area;
    residuals.push_back(readings.is_aside(k) ? Residual() : by_area[area].at(taken[area]++));
  }
  return residuals;
}

class EstimatingController : public Controller {
 public:
  EstimatingController(const MethodRegistry& methods, Exchange& exchange)
      : methods_(methods), exchange_(exchange) {}

  Bytes obey(Bytes order) override {
    const auto kind = static_cast<OrderKind>(order.back());
    if (kind == OrderKind::save) return pack(worker_->save());
    if (kind == OrderKind::estimate) {
      const auto window = unpack<Window>(std::exchange(order, {}));
      return pack(worker_->estimate(window));
    }
    auto start = unpack<StartOrder>(std::exchange(order, {}));
    const auto method = std::ranges::find(methods_.methods, start.method, &Method::name);
    worker_.emplace(*method, std::move(start.input), start.memory, exchange_);
    return {};
  }

 private:
  const MethodRegistry& methods_;
  Exchange& exchange_;
  std::optional<AreaWorker> worker_;
};

}  // namespace

void AreaPool::start(const AreaMemory& memory) {
  running_ = false;
  statistics.resize(areas());
  earlier_statistics_ = statistics;
  only_area_.reset();
  if (areas() == 1) {
    only_area_.emplace(method_, setup_.area_input(0), memory, alone_ = {});
    running_ = true;
    return;
  }
  coordinator_.start_areas(setup_.layout().graph, setup_.layout().work);
  std::vector<AreaMemory> shares(areas());
  for (const auto& entry : memory.devices) {
    const int owner = setup_.area_of(entry.first);
    for (int area = 0; area < areas(); ++area) {
      if (owner == none || owner == area) shares[area].devices.insert(shares[area].devices.end(), entry);
    }
  }
  // The areas of this rank come last, so that the others work meanwhile.
  for (int area = areas() - 1; area >= 0; --area) {
    if (!memory.saved.empty()) shares[area].saved = {memory.saved[area]};
    Bytes order = pack(StartOrder{method_.name, setup_.area_input(area), std::move(shares[area])});
    coordinator_.send_order(area, make_order(OrderKind::start, std::move(order)));
  }
  for (int area = 0; area < areas(); ++area) coordinator_.receive_report(area);
  running_ = true;
}

std::vector<Window> AreaPool::share_out(const Window& blank, const PreparedReadings& readings) {
  std::vector<Window> windows(areas(), blank);
  const std::vector<Layout::Route>& routes = setup_.layout().routes;
  const std::span<const Reading> all = readings.all();
  for (Window& window : windows) window.readings.reserve(all.size() / areas() * 9 / 8);
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (readings.is_aside(k)) continue;
    const Layout::Route route = routes[all[k].location];
    Reading& reading = windows[route.area].readings.emplace_back(all[k]);
    reading.step -= blank.first_step;
    reading.location = route.location;
    reading.meter = none;
  }
  for (int area = 0; area < areas(); ++area) setup_.complete(area, windows[area]);
  return windows;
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
  std::vector<Window> windows = share_out(blank, prepared);
  for (int area = areas() - 1; area >= 0 && !only_area_; --area)
    coordinator_.send_order(area, make_order(OrderKind::estimate, pack(std::exchange(windows[area], {}))));
  const Layout& layout = setup_.layout();
  std::vector<std::vector<Residual>> residuals(areas());
  for (int area = 0; area < areas(); ++area) {
    AreaReport report =
        only_area_ ? only_area_->estimate(windows[0]) : unpack<AreaReport>(coordinator_.receive_report(area));
    join(report.estimate, layout.nodes[area], static_cast<int>(setup_.nodes().size()), whole);
    residuals[area] = std::move(report.estimate.residuals);
    statistics[area] = add_up(earlier_statistics_[area], report.statistics);
    if (layout.graph.parent[area] != no_parent) continue;
    whole.history = std::move(report.estimate.history);
    whole.figures = std::move(report.estimate.figures);
    whole.fits = std::move(report.estimate.fits);
    solve_seconds += report.solve_seconds;
  }
  running_ = true;

  whole.residuals = in_given_order(std::move(residuals), prepared, layout.routes);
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
  if (only_area_) return only_area_->save();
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
