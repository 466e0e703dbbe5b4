#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "network/network.hpp"

namespace mase::opendss {

/// Reads an OpenDSS master file, and the files it names, into the network that stands at its end.
///
/// Appends to `warnings` what was skipped and is worth knowing. Throws `InputError`, with file, line and
/// element, for anything that is wrong or that would change the answer and is not supported.
/// `ratings`, if given, becomes `NetworkFile::ratings`.
Network read_feeder(const std::filesystem::path& path, std::vector<std::string>& warnings,
                    std::vector<double>* ratings = nullptr);

}  // namespace mase::opendss
