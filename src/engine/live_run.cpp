#include "engine/live_run.hpp"

#include <nlohmann/json.hpp>

#include "engine/recorded_session.hpp"

namespace mase {

Json run_live(Context& context, const Scenario& scenario, ResultFolder& folder, bool resume) {
  if (resume) throw InputError("readings from standard input cannot be read again; leave out --resume");
  Inputs inputs(scenario, context.observer);
  context.observer.live_begins();
  inputs.feed->advance();
  RecordedSession run(context, scenario, inputs, folder, std::nullopt, {});
  run.write_to(folder, std::nullopt);
  do {
    run.catch_up([&](const WindowSpan& span, std::span<const Reading>, const Estimate& estimate) {
      context.observer.live_state(spell_times(inputs.series(), span.keep_first, span.keep_end),
                                  run.session().setup().nodes(), estimate.state, run.flags());
    });
    inputs.feed->forget_before(run.session().first_step_needed());
  } while (inputs.feed->advance());
  return run.finish({}, ResultFolder::Sequel::nothing);
}

}  // namespace mase
