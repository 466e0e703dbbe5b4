#pragma once

#include <filesystem>
#include <span>

#include "core/names.hpp"
#include "core/state.hpp"
#include "readings/spool.hpp"

namespace mase {

/// A file `time,node,vm,va,p,q` to compare an estimate with.
class TruthFile {
 public:
  explicit TruthFile(const std::filesystem::path& file);

  /// In the file's order.
  const std::vector<std::string>& nodes() const { return nodes_.all(); }
  bool has(const Time& time) const;

  /// With `no_value` for `vm` where the file has no row.
  State at(std::span<const Time> times) const;

 private:
  Names nodes_;
  std::vector<Time> times_;
  Spool spool_;
};

}  // namespace mase
