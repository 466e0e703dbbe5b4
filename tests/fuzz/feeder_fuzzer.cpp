// A libFuzzer target: any bytes are either a feeder or an `InputError`. scripts/fuzz builds and runs it.

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <string_view>

#include "formats/opendss/feeder.hpp"
#include "mase/error.hpp"

namespace {

/// An input must name no file outside the working folder. `Load..*` is the one use of two dots.
bool may_leave_folder(std::string_view text) {
  if (text.find_first_of("/\\") != std::string_view::npos || text.starts_with("\xFF\xFE") ||
      text.starts_with("\xFE\xFF")) {
    return true;
  }
  for (std::size_t at = text.find(".."); at != std::string_view::npos; at = text.find("..", at + 1)) {
    if (!text.substr(at).starts_with("..*")) return true;
  }
  return false;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (may_leave_folder(text)) return 0;
  std::ofstream("input.dss", std::ios::binary) << text;
  try {
    std::vector<std::string> warnings;
    for (const mase::Bus& bus : mase::opendss::read_feeder("input.dss", warnings).buses) {
      if (!(bus.base_volts > 0)) std::abort();
    }
  } catch (const mase::InputError&) {
    return 0;
  }
  return 0;
}
