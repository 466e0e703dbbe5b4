#pragma once

// The `history` key: what a run learns from besides its own readings.

#include <filesystem>
#include <optional>
#include <vector>

#include "engine/session.hpp"

namespace mase {

/// The result folder that the key names, if it names one.
std::optional<std::filesystem::path> earlier_result(const Entry& scenario);

/// The sources that it names otherwise.
std::vector<Entry> history_sources(const Entry& scenario);

/// Lets a session that has estimated nothing go on from what the run in `folder` had learned by its end. The
/// steps that this run covers are passed over. Throws `InputError` if the folder keeps nothing, or if they
/// are to be written.
void go_on_from(const std::filesystem::path& folder, const Series& series, bool series_grows,
                engine::Session& session, std::vector<std::string>& warnings);

}  // namespace mase
