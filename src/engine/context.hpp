#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "estimation/method.hpp"
#include "runtime/world.hpp"

namespace mase {

enum ExitCode : int { done = 0, failure = 1, bad_input = 2, not_converged = 3 };

/// How a front end hears of the work. Nothing below the front ends prints.
class Observer {
 public:
  virtual ~Observer() = default;

  /// What is being done at present; empty when that has ended.
  virtual void progress(std::string_view /*text*/) {}
  /// A line for the user.
  virtual void notice(std::string_view /*line*/) {}
  virtual void warnings(const std::vector<std::string>& /*warnings*/) {}
  /// A live run is about to wait for its first readings. While nobody takes its states, the front end asks
  /// `keeps_waiting` again and again.
  virtual void live_begins(const std::function<bool()>& /*keeps_waiting*/) {}
  virtual void live_state(std::span<const std::string> /*times*/, const std::vector<std::string>& /*nodes*/,
                          const State& /*state*/, std::span<const char> /*flags*/) {}
};

/// What a front end lends to the engine, on rank 0.
struct Context {
  Coordinator& coordinator;
  const MethodRegistry& methods;
  Observer& observer;
};

/// A command's arguments.
struct Request {
  std::filesystem::path input;
  std::filesystem::path out;
  std::vector<std::string> overrides;
  bool resume = false;
  std::optional<int> phases{};  ///< Of a feeder that comes without a scenario.
};

}  // namespace mase
