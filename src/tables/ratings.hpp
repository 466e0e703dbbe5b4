#pragma once

#include <filesystem>
#include <vector>

#include "network/network.hpp"

namespace mase::tables {

/// Takes a table of `element,amps,kva` into the `ratings`, which are by branch: a line's in A, a
/// transformer's in kVA, and 0 for none. The network's own follow. Throws `InputError`.
void override_ratings(const std::filesystem::path& file, Network& network, std::vector<double>& ratings);

}  // namespace mase::tables
