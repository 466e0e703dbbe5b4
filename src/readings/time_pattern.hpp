#pragma once

// What a strftime pattern says and leaves open, and which patterns fit a time.

#include <string>
#include <string_view>
#include <vector>

namespace mase {

/// Why the pattern would lose a part of each time, as it follows the pattern in a message; or null.
const char* fault_of_pattern(std::string_view pattern);

/// The zone that the pattern spells out, such as "UTC", "+02:00" or "CET"; or nothing.
std::string zone_in_pattern(std::string_view pattern);

/// The values of `time_format` that read `text`, the likeliest first.
std::vector<std::string> formats_that_read(std::string_view text);

}  // namespace mase
