#pragma once

// The rows of the tables. docs/tables.md says what each figure means. Steps count from the result's first.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/reading.hpp"
#include "core/state.hpp"
#include "core/time.hpp"
#include "tables/rules.hpp"

namespace mase::tables {

/// How far the estimate's band bears out that a limit was passed.
enum class Certainty : std::uint8_t { no_finding, unlikely, possible, sure };

/// Empty for `no_finding`.
std::string_view name_of(Certainty certainty);
/// `excess` is how far the estimate lies beyond the limit, and negative within it. Without a `sigma`, nothing
/// is sure.
Certainty certainty_of(double excess, double sigma);

/// The most or the least of a figure, over the trusted steps.
struct Extreme {
  double value = no_value, sigma = no_value;
  int step = none;
  Time time{};
  bool metered = false;

  void serialize(auto& archive) { archive(value, sigma, step, time, metered); }
};

/// Beyond a limit: by the estimate, counting only what is sure, and counting what is unlikely too.
struct Hours {
  double estimate = 0, least = 0, most = 0;

  void add(Certainty certainty, double length) {
    most += certainty >= Certainty::unlikely ? length : 0;
    estimate += certainty >= Certainty::possible ? length : 0;
    least += certainty == Certainty::sure ? length : 0;
  }
  void serialize(auto& archive) { archive(estimate, least, most); }
};

/// A load; or a node, where there is no feeder.
struct Customer {
  std::string load;   ///< `load.NAME`, or the node.
  std::string meter;  ///< As in `Meter::meter`; empty if it has none.
  std::string bus;
  Limits limits;
  Extreme lowest, highest;  ///< While it has supply.
  Hours low, high, out;
  Certainty certainty = Certainty::no_finding;  ///< That its voltage was beyond a limit.
  bool metered = false;  ///< A meter read its voltage at the extreme that lies farthest out.
  // Under EN 50160 alone.
  double week_percent = no_value;
  bool breaks_standard = false;
};

/// Consecutive trusted steps.
struct Excursion {
  enum class Kind : std::uint8_t { low, high, outage };

  int customer = 0;
  Kind kind = Kind::low;
  int first_step = none, last_step = none;
  Time from{}, to{};
  Extreme worst;
  double hours = 0;
  Certainty certainty = Certainty::no_finding;

  void serialize(auto& archive) {
    archive(customer, kind, first_step, last_step, from, to, worst, hours, certainty);
  }
};
std::string_view name_of(Excursion::Kind kind);

/// A line, whose flow is its largest phase current in A, or a transformer, whose flow is in kVA.
struct Element {
  std::string name;  ///< `line.NAME` or `transformer.NAME`.
  std::string from_bus, to_bus;
  int branch = 0;
  bool is_transformer = false;
  double rating = no_value;  ///< In the unit of its flow, if one is stated.
  Extreme peak;              ///< Of its flow.
  Hours over;
  Certainty certainty = Certainty::no_finding;
  double metered_percent = no_value;

  double percent(double flow) const { return 100 * flow / rating; }
};

struct Meter {
  std::string meter;     ///< Its id, or else its location.
  std::string location;  ///< Of the channel that fits worst, as are `quantity` and `bias`.
  Quantity quantity = Quantity::vm;
  std::int64_t readings = 0, suspect = 0;
  double bias = no_value, bias_sigma = no_value;
  std::string unit;
  /// Empty unless the meter is named.
  std::string likely_cause;
  std::string evidence;  ///< A sentence for people.
  /// The fault is more likely the meter's own than the model's.
  bool is_at_fault = false;
  Certainty certainty = Certainty::no_finding;
};

/// A day in a zone, in kWh. The zones do not overlap, so a day's rows add up to the feeder's.
struct Energy {
  std::string day;  ///< 2024-03-31 in the run's time zone, or a count of days for plain times.
  std::string zone;
  double supplied = 0, metered = 0, lost = 0, unaccounted = 0;
  double supplied_sigma = 0, metered_sigma = 0, lost_sigma = 0, unaccounted_sigma = 0;
  double hours = 0;  ///< Of the trusted steps.
};

struct Findings {
  std::vector<Customer> customers;    ///< In the feeder's order.
  std::vector<Element> elements;      ///< Likewise.
  std::vector<Meter> meters;          ///< Those at fault first, then those that the model fails.
  std::vector<Excursion> excursions;  ///< In the order in which they ended.
  std::vector<Energy> energy;         ///< By day.
};

/// What the tables saw at one step, trusted or not. The lists go with those of `Findings`.
struct StepFigures {
  std::vector<double> vm, sigma_vm;      ///< By customer; `vm` is 0 without supply.
  std::vector<double> flow, sigma_flow;  ///< By element.
  double supplied_kw = no_value, lost_kw = no_value;
};

}  // namespace mase::tables
