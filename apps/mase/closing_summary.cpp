#include "closing_summary.hpp"

#include <array>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace mase::app {
namespace {

void say_trials(const Json& trials, Observer& console) {
  const auto spread = [&](const char* name) {
    return fmt::format("{:.3g} ± {:.2g}", trials[name]["mean"].get<double>(),
                       trials[name]["ci95"].get<double>());
  };
  console.notice(
      fmt::format("That was the first of {} trials. Their means, with 95% confidence: |V| {}%, angle {}°.",
                  trials["count"].get<int>(), spread("vm"), spread("va")));
  if (const std::size_t failed = trials["unconverged_seeds"].size(); failed > 0)
    console.notice(fmt::format("{} did not converge; trials.csv says which.", counted(failed, "trial")));
}

std::vector<Json> events_of(const Json& summary, std::string_view kind) {
  std::vector<Json> events;
  std::ranges::copy_if(summary["events"], std::back_inserter(events),
                       [&](const Json& event) { return event["kind"] == kind; });
  return events;
}

/// "at 5" or "from 5 to 9".
std::string span_of(const Json& event) {
  const std::string from = event["from"], to = event["to"];
  return from == to ? "at " + from : fmt::format("from {} to {}", from, to);
}

void say_misfits(const Json& summary, Observer& console) {
  std::vector<std::string> spans;
  for (const Json& event : events_of(summary, "misfit"))
    spans.push_back(fmt::format("{} (worst at {})", span_of(event), event["location"].get<std::string>()));
  if (spans.empty()) return;
  console.notice(
      fmt::format("Do not trust the estimate {}: the readings are far from fitting the feeder. Check them, "
                  "and the feeder's switches, taps and phases.",
                  list_some(spans, 3)));
}

void say_events(const Json& summary, Observer& console) {
  for (const char* kind : {"outage", "switching"}) {
    std::vector<std::string> items;
    for (const Json& event : events_of(summary, kind)) {
      items.push_back(fmt::format("{} {} {}", event["location"].get<std::string>(),
                                  !event.contains("closed") ? "was open"
                                  : event["closed"]         ? "closed"
                                                            : "opened",
                                  span_of(event)));
    }
    if (!items.empty())
      console.notice(fmt::format("{}: {}.", counted(items.size(), kind), list_some(items, 4)));
  }
}

void say_findings(const Json& counts, Observer& console) {
  constexpr std::array<std::array<const char*, 3>, 4> kinds = {
      {{"customers", "customer", "beyond the voltage limits"},
       {"transformers", "transformer", "overloaded"},
       {"lines", "line", "overloaded"},
       {"meters", "meter", "at fault"}}};
  std::vector<std::string> items;
  for (const auto& [key, noun, state] : kinds) {
    const std::size_t sure = counts[key]["sure"], all = sure + counts[key]["possible"].get<std::size_t>();
    if (all > 0) items.push_back(fmt::format("{} {} ({} for sure)", counted(all, noun), state, sure));
  }
  if (const std::size_t dark = counts["without_supply"]; dark > 0)
    items.push_back(counted(dark, "customer") + " without supply at times");
  std::string text = "The tables have " + (items.empty() ? "no finding" : list_some(items)) + ".";
  if (const std::size_t unrated = counts["unrated"]; unrated > 0)
    text += fmt::format(" No rating is stated for {}; the key ratings gives them one.",
                        counted(unrated, "element"));
  console.notice(text);
}

}  // namespace

void say_closing_summary(const Json& summary, const std::filesystem::path& out, Observer& console) {
  const auto count = [](const Json& value, std::string_view noun) {
    return counted(value.get<std::size_t>(), noun);
  };
  say_misfits(summary, console);
  if (!summary.contains("live")) console.warnings(summary["warnings"]);  // which said them at once
  console.notice(fmt::format("Estimated {} at {} from {}: {} {}, {} on {}.", count(summary["nodes"], "node"),
                             count(summary["steps"], "step"), count(summary["readings"]["total"], "reading"),
                             summary["method"].get<std::string>(), summary["solver"].get<std::string>(),
                             counted(summary["areas"].size(), "area"), count(summary["ranks"], "rank")));
  const auto unlisted = [&](const char* list) {
    return summary.value("unlisted", Json::object()).value(list, 0);
  };
  const std::vector<std::string> unconverged = summary["unconverged"];
  const std::string statistics = fmt::format("{}, {:.3g} s", count(summary["iterations"], "iteration"),
                                             summary["seconds"]["solve"].get<double>());
  if (unconverged.empty()) {
    console.notice(fmt::format("Converged in {}.", statistics));
  } else {
    console.notice(fmt::format("{} did not converge in {}: {}.",
                               counted(unconverged.size() + unlisted("unconverged"), "step"), statistics,
                               list_some(unconverged, 3)));
  }
  say_events(summary, console);
  const std::size_t suspect = summary["readings"]["suspect"], removed = summary["readings"]["removed"];
  if (suspect + removed > 0) {
    const bool marked = std::filesystem::exists(out / "residuals.csv");
    console.notice(
        fmt::format("Readings: {} suspect, {} removed; {}.", suspect, removed,
                    marked ? "residuals.csv marks them" : "add residuals to the outputs to name them"));
  }
  if (summary.contains("chi_square") && !summary["chi_square"]["failed"].empty()) {
    console.notice(fmt::format(
        "The readings fit worse than their sigmas allow at {} of {}; see chi_square in summary.json.",
        summary["chi_square"]["failed"].size() + unlisted("failed"),
        count(summary["chi_square"]["tested"], "step")));
  }
  if (const std::vector<std::string> nodes = summary["unobservable"]; !nodes.empty()) {
    console.notice(fmt::format("The readings do not determine {}: {}.", counted(nodes.size(), "node"),
                               list_some(nodes)));
  }
  if (summary.contains("tables")) say_findings(summary["tables"], console);
  if (summary.contains("errors")) {
    const auto error = [&](const char* name) { return summary["errors"][name].get<double>(); };
    console.notice(fmt::format("Against the truth: |V| {:.3g}%, angle {:.3g}°, p {:.3g}%, q {:.3g}%.",
                               error("vm"), error("va"), error("p"), error("q")));
  }
  if (summary.contains("trials")) say_trials(summary["trials"], console);
  console.notice(fmt::format("Results are in {}", out.string()));
}

}  // namespace mase::app
