#pragma once

// The rows of a findings.csv, and what they do to the readings.

#include <filesystem>
#include <span>
#include <vector>

#include "io/entry.hpp"
#include "network/corrections.hpp"
#include "readings/series.hpp"

namespace mase {

/// The files under a scenario's key `corrections`.
std::vector<std::filesystem::path> correction_files(const Entry& scenario);
/// Their rows, in order.
std::vector<Correction> read_corrections(const Entry& scenario);

/// Takes the meters' errors out of the voltage readings.
void correct_meters(std::span<const Correction> corrections, Series& series);

}  // namespace mase
