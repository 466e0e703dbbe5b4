#include "areas/exchange.hpp"

#include <algorithm>
#include <cstring>
#include <ctime>
#include <functional>
#include <stdexcept>

#include <fmt/format.h>
#include <sys/resource.h>

#include "core/stop_signal.hpp"
#include "core/time.hpp"

namespace mase {
namespace {

double thread_cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace

Exchange::Exchange(Link& link, const AreaGraph& graph, int area)
    : link_(&link),
      area_(area),
      area_count_(graph.size()),
      parent_(graph.parent[area]),
      neighbours_(graph.neighbours[area]),
      cpu_mark_(thread_cpu_seconds()) {
  for (const int neighbour : neighbours_) {
    if (graph.parent[neighbour] == area) children_.push_back(neighbour);
  }
}

void Exchange::send(int neighbour, std::span<const double> values) {
  if (!std::binary_search(neighbours_.begin(), neighbours_.end(), neighbour)) {
    throw std::logic_error(
        fmt::format("area {} wrote to area {}, which is not its neighbour", area_ + 1, neighbour + 1));
  }
  const auto* first = reinterpret_cast<const char*>(values.data());
  Bytes body;
  body.reserve(values.size_bytes() + sizeof clock_ + Link::address_size);
  body.assign(first, first + values.size_bytes());
  bytes_ += static_cast<std::int64_t>(body.size());
  ++messages_;
  tick();
  body.resize(body.size() + sizeof clock_);
  std::memcpy(&body[values.size_bytes()], &clock_, sizeof clock_);
  const Stopwatch sending;
  link_->send(neighbour, std::move(body));
  sending_seconds_ += sending.seconds();
  cpu_mark_ = thread_cpu_seconds();
}

void Exchange::tick() { clock_ += thread_cpu_seconds() - cpu_mark_; }

Bytes Exchange::next_message(int neighbour) {
  tick();
  Bytes body = link_->receive(neighbour);
  cpu_mark_ = thread_cpu_seconds();
  double sent = 0;
  std::memcpy(&sent, &body[body.size() - sizeof sent], sizeof sent);
  body.resize(body.size() - sizeof sent);
  clock_ = std::max(clock_, sent);
  return body;
}

std::vector<double> Exchange::receive(int neighbour) {
  const Bytes body = next_message(neighbour);
  std::vector<double> values(body.size() / sizeof(double));
  std::copy(body.begin(), body.end(), reinterpret_cast<char*>(values.data()));
  return values;
}

void Exchange::receive(int neighbour, std::span<double> values) {
  const Bytes body = receive_exactly(neighbour, values.size());
  std::copy(body.begin(), body.end(), reinterpret_cast<char*>(values.data()));
}

Bytes Exchange::receive_exactly(int neighbour, std::size_t count) {
  Bytes body = next_message(neighbour);
  if (body.size() != count * sizeof(double)) {
    throw std::logic_error(fmt::format("area {} expected {} values from area {} and got {}", area_ + 1, count,
                                       neighbour + 1, body.size() / sizeof(double)));
  }
  return body;
}

template <class Combine>
void Exchange::fold_up(std::span<double> values, Combine combine) {
  for (const int child : children_) {
    const Bytes body = receive_exactly(child, values.size());
    const char* next = body.data();
    for (double& value : values) {
      double theirs = 0;
      std::memcpy(&theirs, next, sizeof theirs);
      value = combine(value, theirs);
      next += sizeof theirs;
    }
  }
  if (!is_root()) send(parent_, values);
}

void Exchange::sum_up(std::span<double> values) { fold_up(values, std::plus()); }

void Exchange::pass_down(std::span<double> values) {
  if (!is_root()) receive(parent_, values);
  for (const int child : children_) send(child, values);
  yield();
}

void Exchange::sum(std::span<double> values) {
  sum_up(values);
  pass_down(values);
}

double Exchange::sum(double value) {
  sum({&value, 1});
  return value;
}

double Exchange::max(double value) {
  fold_up({&value, 1}, [](double a, double b) { return std::max(a, b); });
  pass_down({&value, 1});
  return value;
}

bool Exchange::any(bool holds) { return max(holds ? 1 : 0) > 0; }

void Exchange::yield() {
  if (link_ == nullptr) return stop_if_asked();
  tick();
  link_->yield();
  cpu_mark_ = thread_cpu_seconds();
}

void Exchange::begin_solve() {
  cpu_mark_ = thread_cpu_seconds();
  sum_up({});
  const AreaStatistics before_release = totals();
  pass_down({});
  at_begin_ = totals();
  if (is_root()) at_begin_.wait_seconds = before_release.wait_seconds;
}

double Exchange::end_solve() {
  const AreaStatistics done = totals();
  statistics_.bytes_sent += done.bytes_sent - at_begin_.bytes_sent;
  statistics_.messages_sent += done.messages_sent - at_begin_.messages_sent;
  statistics_.compute_seconds += done.compute_seconds - at_begin_.compute_seconds;
  statistics_.wait_seconds += done.wait_seconds - at_begin_.wait_seconds;
  sum_up({});
  const AreaStatistics all_done = totals();
  statistics_.path_seconds += all_done.path_seconds - at_begin_.path_seconds;
  pass_down({});  // keeps the areas' packing of results out of the span
  return all_done.compute_seconds + all_done.wait_seconds - at_begin_.compute_seconds -
         at_begin_.wait_seconds;
}

std::int64_t peak_memory_so_far() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss * 1024;
}

AreaStatistics Exchange::statistics() const {
  AreaStatistics statistics = statistics_;
  statistics.peak_memory_bytes = peak_memory_so_far();
  return statistics;
}

AreaStatistics Exchange::totals() const {
  static const Stopwatch wall;
  const double now = wall.seconds(),
               compute = link_ == nullptr ? now : link_->busy_seconds() - sending_seconds_;
  return {bytes_, messages_, compute, now - compute, 0, clock_ + thread_cpu_seconds() - cpu_mark_};
}

}  // namespace mase
