#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/state.hpp"

namespace mase {

/// state.h5, which grows by a window at a time; docs/outputs.md gives its layout.
class StateHdf5 {
 public:
  StateHdf5(const std::filesystem::path& path, const std::vector<std::string>& nodes,
            const std::string& scenario, StateColumns columns);
  ~StateHdf5();

  /// Adds the steps of `state`, and flushes.
  void append(std::span<const std::string> times, const State& state, std::span<const char> converged);

 private:
  class File;
  std::unique_ptr<File> file_;
  StateColumns columns_;
  std::size_t steps_ = 0;
};

/// The magnitudes of one step, by node.
struct StepVoltages {
  std::string time;
  std::vector<double> vm, sigma_vm;
};
using VoltageVisitor = std::function<void(const std::vector<std::string>& nodes, const StepVoltages&)>;

/// Reads a state.h5 step by step. A file that is not one is an `InputError`.
void read_voltages(const std::filesystem::path& path, const VoltageVisitor& visit);

}  // namespace mase
