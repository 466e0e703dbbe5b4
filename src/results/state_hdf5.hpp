#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/state.hpp"
#include "results/hdf5_file.hpp"
#include "results/result_folder.hpp"

namespace mase {

/// state.h5, which grows by a window at a time; docs/outputs.md gives its layout.
class StateHdf5 {
 public:
  /// Goes on from the checkpoint that `folder` has taken up, if that has the file.
  StateHdf5(ResultFolder& folder, const std::vector<std::string>& nodes, const std::string& scenario,
            StateColumns columns);

  /// Adds the steps of `state`, each with its `StepFlag`.
  void append(std::span<const std::string> times, const State& state, std::span<const char> flags);
  /// Before a checkpoint: copies the new steps to the journal, from which a resumed run makes the file anew.
  void flush();
  /// Closes the file, on which the folder's checkpoints count from then on.
  void finish();

 private:
  void create(const std::vector<std::string>& nodes, const std::string& scenario) const;
  void add(const Hdf5File::Block& block);

  ResultFolder& folder_;
  StateColumns columns_;
  std::uint64_t width_;
  TextFile journal_;
  std::uint64_t journaled_ = 0;  ///< The steps whose numbers the base or the journal has.
  std::unique_ptr<Hdf5File> file_;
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
