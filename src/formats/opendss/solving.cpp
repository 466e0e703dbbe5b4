#include "formats/opendss/solving.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/curves.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

void report(Solution::Outcome outcome, Context& context) {
  if (outcome == Solution::Outcome::hunting) context.warn("the controls do not settle in this Solve");
  if (outcome == Solution::Outcome::no_flow)
    context.warn("the power flow of this Solve has no solution, so the controls stay as they are");
}

void run_step(Solution& solution, Context& context) {
  Settings& settings = context.circuit.settings;
  const bool clock_first = settings.mode != SolutionMode::time;
  if (clock_first) settings.advance(settings.step_seconds);
  if (settings.price_curve != nullptr && clock_first && settings.mode != SolutionMode::duty)
    settings.price_signal = settings.price_curve->at(settings.seconds()).real();
  const Solution::Outcome outcome = solution.settle();
  report(outcome, context);
  if (outcome != Solution::Outcome::no_flow) solution.finish_step();
  if (!clock_first) settings.advance(settings.step_seconds);
}

/// Taps and stores depend most on the latest steps. So a run that needs more work than is left goes on only
/// until its cost is known, and then leaps to the last steps that it can afford.
void run_over_time(Solution& solution, Context& context) {
  constexpr double share_to_sample = 0.1;
  constexpr double share_to_spend = 0.9;
  Settings& settings = context.circuit.settings;
  const double allowed = context.work_left;
  std::int64_t left = settings.steps;
  std::int64_t done = 0;
  if (settings.loads_are_admittances)
    context.warn(
        "after a run over time with LoadModel=admittance, OpenDSS's loads keep stale values, and these do "
        "not");
  if (!solution.has_memory() && left > 0) {
    settings.advance(static_cast<double>(left - 1) * settings.step_seconds);
    return run_step(solution, context);
  }
  // OpenDSS's queue keeps the follow-up of a tap that is needed no more, which a later step may use at once.
  constexpr double usual_tap_delay = 2;
  const bool coarse =
      settings.control_mode == ControlMode::event ||
      (settings.control_mode == ControlMode::timed && settings.step_seconds > usual_tap_delay);
  if (coarse && !context.circuit.all(reg_control_class()).empty())
    context.warn(
        "regulators keep their delays over long steps here, so taps may end a step or two from OpenDSS's");
  while (left > 0) {
    const double spent = allowed - context.work_left;
    if (spent >= share_to_sample * allowed) {
      const double affordable =
          done == 0 ? 0 : std::max(context.work_left, 0.0) / spent * static_cast<double>(done);
      if (affordable < static_cast<double>(left)) {
        const auto kept = std::max<std::int64_t>(static_cast<std::int64_t>(share_to_spend * affordable), 1);
        settings.advance(static_cast<double>(left - kept) * settings.step_seconds);
        left = kept;
      }
    }
    run_step(solution, context);
    --left;
    ++done;
  }
  if (done == settings.steps) return;
  context.warn(fmt::format(
      "this Solve would take long, so it is cut short: {} of its {} steps are run, the last among them. Taps "
      "and stores may stand elsewhere than in OpenDSS; set them in the file, or solve fewer steps",
      done, settings.steps));
}

}  // namespace

void reset_controls(const Circuit& circuit) {
  for (Element* element : circuit.elements()) {
    Control* control = element->as_control();
    if (control == nullptr || !element->enabled) continue;
    control->due.reset();
    control->reset();
  }
}

void set_mode(Circuit& circuit, SolutionMode mode) {
  using enum SolutionMode;
  Settings& settings = circuit.settings;
  settings.mode = mode;
  settings.hour = settings.second = 0;
  settings.control_mode = mode == duty ? ControlMode::timed : settings.usual_control_mode;
  if (settings.runs_over_time()) settings.step_seconds = mode == duty ? 1 : 3600;
  if (mode == snapshot || mode == time) settings.steps = 1;
  if (mode == daily || mode == peak_day) settings.steps = 24;
  if (mode == yearly) settings.steps = 8760;
  reset_controls(circuit);
}

void solve(Context& context) {
  Settings& settings = context.circuit.settings;
  if (context.is_refused()) return;
  if (settings.mode == SolutionMode::other_study)
    return context.warn("only the power flow is solved, so this study is skipped");
  context.circuit.visit_elements();
  if (settings.mode == SolutionMode::direct) return;
  if (settings.mode == SolutionMode::peak_day) settings.hour = settings.second = 0;
  Solution solution(context, Builder::Purpose::solve);
  if (settings.runs_over_time()) return run_over_time(solution, context);
  report(solution.settle(), context);
}

void finish_time_step(Context& context) {
  if (!context.is_refused()) Solution(context, Builder::Purpose::solve).finish_step();
}

Network final_network(Context& context) {
  Circuit& circuit = context.circuit;
  if (circuit.settings.runs_over_time())
    context.warn(
        "the file ends in a mode that runs over time; its snapshot is taken, as after Set Mode=snapshot");
  if (circuit.settings.mode != SolutionMode::snapshot) set_mode(circuit, SolutionMode::snapshot);
  Solution solution(context, Builder::Purpose::result);
  if (context.is_refused()) {
    solution.built();  // It may find further reasons.
    throw Unbuildable();
  }
  const bool coupled =
      !solution.built().with_unequal_legs.empty() || !solution.built().voltage_holders.empty();
  if ((coupled || !solution.network_suffices()) && solution.settle() == Solution::Outcome::hunting)
    context.warn(
        "the controls do not settle in the snapshot, so inverters and stores put out what they last did");
  if (!solution.find_powers()) {
    context.warn(
        "the power flow has no solution in which generators of model 3 hold their voltages, and machines and "
        "current sources have their currents; they keep the power that was tried last");
  }
  if (!solution.buses_without_base().empty()) {
    context.warn(
        fmt::format("no voltage base is set for {}, so the nearest is taken; end the file with "
                    "Set VoltageBases=[...] and CalcVoltageBases",
                    list_some(solution.buses_without_base())));
  }
  Builder& built = solution.built();
  built.add_controls();
  return std::move(built.network);
}

}  // namespace mase::opendss
