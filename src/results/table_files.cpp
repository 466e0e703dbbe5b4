#include "results/table_files.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <nlohmann/json.hpp>

namespace mase {
namespace {

using tables::Certainty;
using tables::Extreme;

/// One line of a table, which ends when this does.
class TableRow {
 public:
  explicit TableRow(std::string& text) : text_(text) {}
  ~TableRow() { text_.back() = '\n'; }
  TableRow(const TableRow&) = delete;
  TableRow& operator=(const TableRow&) = delete;

  void operator()(const auto&... cells) { ((put(cells), text_ += ','), ...); }

 private:
  void put(std::string_view text) { text_ += csv_cell(text); }
  void put(std::int64_t count) { text_ += std::to_string(count); }
  void put(Certainty certainty) { text_ += name_of(certainty); }
  /// A plain time may be negative, and is still no formula.
  void put(const std::optional<Time>& time) { text_ += time ? to_string(*time) : ""; }
  void put(double number) {
    constexpr int significant = 7;
    if (!std::isfinite(number)) return;
    std::array<char, 32> digits{};
    text_.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number + 0.0,
                                              std::chars_format::general, significant)
                                    .ptr);
  }

  std::string& text_;
};

std::optional<Time> time_of(const Extreme& extreme) {
  return extreme.step == none ? std::nullopt : std::optional(extreme.time);
}

std::string_view basis_of(bool is_metered) { return is_metered ? "metered" : "inferred"; }

std::string customers_table(std::span<const tables::Customer> customers) {
  std::string text =
      "load,meter,vm_min,vm_max,hours_low,hours_high,hours_out,sigma_vm_min,sigma_vm_max,hours_low_least,"
      "hours_low_most,hours_high_least,hours_high_most,hours_out_least,certainty,basis,vm_min_time,vm_max_"
      "time,"
      "limit_low,limit_high,bus,week_percent,en50160\n";
  for (const tables::Customer& c : customers) {
    const std::string_view verdict = std::isnan(c.week_percent) ? "" : c.breaks_standard ? "fails" : "passes";
    TableRow row(text);
    row(c.load, c.meter, c.lowest.value, c.highest.value, c.low.estimate, c.high.estimate, c.out.estimate);
    row(c.lowest.sigma, c.highest.sigma, c.low.least, c.low.most, c.high.least, c.high.most, c.out.least);
    row(c.certainty, basis_of(c.metered), time_of(c.lowest), time_of(c.highest), c.limits.low, c.limits.high);
    row(c.bus, c.week_percent, verdict);
  }
  return text;
}

std::string elements_table(std::span<const tables::Element> elements, bool of_transformers) {
  std::string text =
      of_transformers
          ? "transformer,kva,peak_percent,peak_time,hours_over,metered_percent,sigma_peak_percent,"
            "hours_over_least,hours_over_most,certainty,basis,peak_kva,sigma_peak_kva,from,to\n"
          : "line,amps,peak_percent,peak_time,hours_over,metered_percent,sigma_peak_percent,"
            "hours_over_least,hours_over_most,certainty,basis,peak_amps,sigma_peak_amps,from,to\n";
  for (const tables::Element& e : elements) {
    if (e.is_transformer != of_transformers) continue;
    TableRow row(text);
    row(e.name, e.rating, e.percent(e.peak.value), time_of(e.peak), e.over.estimate, e.metered_percent);
    row(e.percent(e.peak.sigma), e.over.least, e.over.most, e.certainty, basis_of(e.peak.metered));
    row(e.peak.value, e.peak.sigma, e.from_bus, e.to_bus);
  }
  return text;
}

std::string meters_table(std::span<const tables::Meter> meters) {
  std::string text =
      "meter,location,readings,suspect,bias,unit,likely_cause,sigma_bias,certainty,quantity,evidence\n";
  for (const tables::Meter& m : meters) {
    TableRow row(text);
    row(m.meter, m.location, m.readings, m.suspect, m.bias, m.unit, m.likely_cause);
    row(m.bias_sigma, m.certainty, name_of(m.quantity), m.evidence);
  }
  return text;
}

void add_counts(const tables::Findings& findings, nlohmann::ordered_json& counts) {
  const auto count = [&](const char* name, const auto& rows, auto belongs) {
    for (const Certainty level : {Certainty::sure, Certainty::possible}) {
      counts[name][std::string(name_of(level))] = std::ranges::count_if(
          rows, [&](const auto& row) { return belongs(row) && row.certainty == level; });
    }
  };
  count("customers", findings.customers, [](const auto&) { return true; });
  count("transformers", findings.elements, [](const tables::Element& e) { return e.is_transformer; });
  count("lines", findings.elements, [](const tables::Element& e) { return !e.is_transformer; });
  count("meters", findings.meters, [](const auto&) { return true; });
  counts["without_supply"] = std::ranges::count_if(
      findings.customers, [](const tables::Customer& c) { return c.out.estimate != 0; });
  counts["unrated"] =
      std::ranges::count_if(findings.elements, [](const tables::Element& e) { return std::isnan(e.rating); });
}

}  // namespace

TableFiles::TableFiles(ResultFolder& folder, std::unique_ptr<tables::Tables> tables, const Bytes& saved)
    : folder_(folder),
      tables_(std::move(tables)),
      excursions_(folder.append_to("excursions.csv")),
      energy_(folder.append_to("energy.csv")) {
  if (!saved.empty()) tables_->restore(saved);
  excursions_.begin_with("load,meter,kind,from,to,worst,sigma_worst,certainty,basis,worst_time,hours");
  energy_.begin_with(
      "day,zone,supplied_kwh,metered_kwh,lost_kwh,unaccounted_kwh,sigma_supplied_kwh,sigma_metered_kwh,"
      "sigma_lost_kwh,sigma_unaccounted_kwh,hours");
}

void TableFiles::write_ended() {
  std::string text;
  for (const tables::Excursion& e : findings_.excursions) {
    TableRow row(text);
    row(tables_->load_of(e.customer), tables_->meter_of(e.customer), name_of(e.kind), e.from, e.to);
    row(e.worst.value, e.worst.sigma, e.certainty, basis_of(e.worst.metered), e.worst.time, e.hours);
  }
  excursions_ << text;
  text.clear();
  for (const tables::Energy& e : findings_.energy) {
    TableRow row(text);
    row(e.day, e.zone, e.supplied, e.metered, e.lost, e.unaccounted);
    row(e.supplied_sigma, e.metered_sigma, e.lost_sigma, e.unaccounted_sigma, e.hours);
  }
  energy_ << text;
  findings_.excursions.clear();
  findings_.energy.clear();
  excursions_.flush();
  energy_.flush();
}

void TableFiles::add(const tables::Step& step) {
  tables_->add(step, findings_);
  write_ended();
}

void TableFiles::finish(nlohmann::ordered_json& summary) {
  tables_->conclude(findings_);
  write_ended();
  write_text(folder_.stage("customers.csv"), customers_table(findings_.customers));
  write_text(folder_.stage("transformers.csv"), elements_table(findings_.elements, true));
  write_text(folder_.stage("lines.csv"), elements_table(findings_.elements, false));
  write_text(folder_.stage("meter-health.csv"), meters_table(findings_.meters));
  add_counts(findings_, summary["tables"]);
}

}  // namespace mase
