#pragma once

// The report's short lists, the worst first.

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "report/channels.hpp"
#include "tables/findings.hpp"

namespace mase::report {

/// An entry of a list, and the step whose plot proves it.
struct Lead {
  int item = none;  ///< Its place among the customers, elements, meters or the summary's events.
  int step = none;
  int channel = none;  ///< Of the readings to plot, if any.
  int last_step = none;
  int count = 0;  ///< The steps of a period; the adjoining lines that a line stands for.
};

struct Rankings {
  std::vector<Lead> untrusted, events, customers, elements, meters;
  std::vector<WildReading> wild;  ///< Of meters that are not named.
  int untrusted_periods = 0, wild_channels = 0;
  int peak_step = none;

  /// The steps that the entries lead to: each list's first, then each one's second, and so on.
  std::vector<int> steps() const;
  std::vector<int> channels() const;
};

/// `supplied_kw` is by step.
Rankings rank(const tables::Findings& findings, const Channels& channels, const Steps& steps,
              const nlohmann::ordered_json& events, const std::vector<double>& supplied_kw);

/// The extreme of its voltage that lies farthest beyond a limit, or nearest to one.
const tables::Extreme& worst_voltage(const tables::Customer& customer);

/// By meter, the channel that fits worst, or `none`.
std::vector<int> channels_of_meters(const tables::Findings& findings, const Channels& channels);
/// By customer, the channel that reads its voltage, or `none`.
std::vector<int> channels_of_customers(const tables::Findings& findings, const Channels& channels);

}  // namespace mase::report
