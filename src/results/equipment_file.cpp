#include "results/equipment_file.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "network/branch.hpp"

namespace mase {

EquipmentFile::EquipmentFile(EquipmentLog& log, std::optional<TextFile> file)
    : log_(log), file_(std::move(file)) {
  if (file_) file_->begin_with("time,location,quantity,value,sigma,origin");
  const Network& network = log.network_at(0);
  for (int branch = 0; branch < std::ssize(network.branches); ++branch) {
    if (network.branches[branch].kind != BranchKind::line)
      branches_.emplace(full_name(network.branches[branch]), branch);
  }
  for (const RegControl& control : network.reg_controls) controlled_.insert(control.transformer);
  for (const CapControl& control : network.cap_controls) controlled_.insert(control.capacitor);
}

void EquipmentFile::add_row(const std::string& time, const std::string& location, std::string_view quantity,
                            double value, double sigma, EquipmentLog::Origin origin) {
  constexpr std::array<std::string_view, 3> origins = {"read", "estimated", "assumed"};
  if (copy_ != nullptr) {
    *copy_ += fmt::format("{},{},{},{},{},{}\n", time, csv_cell(location), quantity, value,
                          std::isnan(sigma) ? "" : fmt::to_string(sigma), origins[static_cast<int>(origin)]);
  }
  if (file_)
    *file_ << time << "," << csv_cell(location) << "," << quantity << "," << value << "," << sigma << ","
           << origins[static_cast<int>(origin)] << "\n";
}

void EquipmentFile::add_branch(const std::string& time, const Network& network, int index, int step,
                               const EquipmentEstimate* estimate) {
  const Branch& branch = network.branches[index];
  const EquipmentLog::Origin origin = estimate ? EquipmentLog::Origin::estimated : log_.origin(index, step);
  const double sigma = estimate ? estimate->sigma : no_value;
  if (branch.kind != BranchKind::transformer || !is_closed(branch)) {
    const double closed = estimate ? std::clamp(estimate->value, 0.0, 1.0) : is_closed(branch) ? 1 : 0;
    return add_row(time, full_name(branch), "closed", closed, sigma, origin);
  }
  const int moved = moved_winding(network, index);
  const Winding& winding = branch.windings[moved];
  const double tap = estimate ? estimate->value : winding.tap;
  if (moved == 1 || winding.tap_step <= 0) return add_row(time, full_name(branch), "tap", tap, sigma, origin);
  add_row(time, full_name(branch), "position", (tap - 1) / winding.tap_step, sigma / winding.tap_step,
          origin);
}

void EquipmentFile::append(int step, const std::string& time, bool is_first,
                           const std::vector<EquipmentEstimate>& estimates) {
  const Network& network = log_.network_at(step);
  std::map<int, const EquipmentEstimate*> rows;
  for (const int branch : controlled_) rows[branch];
  for (const int branch : log_.switched_at(step)) rows[branch];
  for (const EquipmentChange& change : log_.changes(std::max(step - 1, 0), step + 1)) {
    if (is_first || change.step == step) rows[change.branch];
  }
  for (int branch = 0; is_first && branch < std::ssize(network.branches); ++branch) {
    const Branch& own = network.branches[branch];
    if (own.kind == BranchKind::line &&
        (own.is_switch || !own.open.empty() || log_.origin(branch, step) != EquipmentLog::Origin::assumed))
      rows[branch];
  }
  std::map<int, double> values;
  for (const EquipmentEstimate& estimate : estimates) {
    const auto branch = branches_.find(estimate.element);
    if (branch == branches_.end()) continue;
    rows[branch->second] = &estimate;
    values[branch->second] = estimate.value;
  }
  for (const auto& [branch, estimate] : rows) add_branch(time, network, branch, step, estimate);
  for (const VoltageSource& source : network.sources) {
    const auto estimate = std::ranges::find(estimates, "vsource." + source.name, &EquipmentEstimate::element);
    const bool is_estimated = estimate != estimates.end() && estimate->sigma != 0;
    add_row(time, "vsource." + source.name, "emf",
            is_estimated ? estimate->value : std::abs(source.emf[0]) / source.base_volts,
            is_estimated ? estimate->sigma : no_value,
            is_estimated ? EquipmentLog::Origin::estimated : EquipmentLog::Origin::assumed);
  }
  log_.estimate_values(std::move(values));
}

void EquipmentFile::flush() {
  if (file_) file_->flush();
}

}  // namespace mase
