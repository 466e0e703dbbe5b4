#include "export/dss_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase::dss_export {

std::string dss_word(std::string_view text) {
  for (const std::string_view pair : {"\"\"", "''", "[]", "{}", "()"}) {
    if (text.find_first_of(std::string{pair[1], '\n', '\r'}) == std::string_view::npos)
      return fmt::format("{}{}{}", pair[0], text, pair[1]);
  }
  throw InputError(fmt::format("OpenDSS has no way to spell {}; rename it", in_quotes(text)));
}

std::string dss_terminal(const Network& network, Leg leg) {
  const auto phase = [&](NodeId node) { return node == ground ? 0 : network.nodes[node].phase; };
  const int bus = network.nodes[std::max(leg.from, leg.to)].bus;
  return dss_word(fmt::format("{}.{}.{}", network.buses[bus].name, phase(leg.from), phase(leg.to)));
}

}  // namespace mase::dss_export
