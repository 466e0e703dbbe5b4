#include <utility>

#include "binding.hpp"
#include "calibration/calibrate.hpp"
#include "core/stop_check.hpp"
#include "experiments/trials.hpp"
#include "methods/registry.hpp"

namespace mase::python {
namespace {

using Command = Json (*)(Context&, const Request&);

/// Does what a command of the program does, in this process alone.
template <Command command>
void call_command(const std::string& scenario, const std::string& out,
                  const std::vector<std::string>& overrides, bool resume, nb::handle progress) {
  Watcher watcher;
  watcher.run(progress, [&] {
    World().run(
        [&](Coordinator& coordinator) {
          Context context{coordinator, built_in_methods(), watcher};
          command(context, {scenario, out, overrides, resume});
          return done;
        },
        estimating_controllers(built_in_methods()));
  });
}

void translate_errors(const std::exception_ptr& error, void* input_error) {
  try {
    std::rethrow_exception(error);
  } catch (const InputError& fault) {
    PyErr_SetObject(static_cast<PyObject*>(input_error), as_text(fault.what()).ptr());
  }
}

}  // namespace

nb::object as_text(std::string_view text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

nb::list as_texts(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(as_text(text));
  return list;
}

void Watcher::run(nb::handle progress, const std::function<void()>& work) {
  progress_ = progress;
  since_poll_ = {};
  try {
    const nb::gil_scoped_release released;
    const StopCheck check([this] { poll(); });
    work();
  } catch (...) {
    if (!raised_) throw;
  }
  if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
}

void Watcher::in_python(const std::function<void()>& call) {
  if (!raised_) {
    const nb::gil_scoped_acquire held;
    try {
      call();
    } catch (const nb::python_error&) {
      raised_ = std::current_exception();
    }
  }
  // The runtime passes an error between areas and ranks as text, so Python's own waits in `raised_`.
  if (raised_) throw std::runtime_error("interrupted");
}

void Watcher::poll() {
  constexpr double interval = 0.1;  // seconds; taking the GIL may mean waiting for another thread
  if (since_poll_.seconds() < interval) return;
  in_python([] {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  });
  since_poll_ = {};
}

void Watcher::progress(std::string_view text) {
  poll();
  if (!progress_.is_none()) in_python([&] { progress_(as_text(text)); });
}

}  // namespace mase::python

NB_MODULE(_core, module) {
  using namespace mase;
  using namespace mase::python;
  // Objects that are alive when Python exits are no leak to tell a user of.
  nb::set_leak_warnings(false);
  PyObject* input_error = PyErr_NewExceptionWithDoc(
      "mase.InputError", "A fault that you can mend. The message names the place, the value and the remedy.",
      PyExc_ValueError, nullptr);
  module.attr("InputError") = nb::handle(input_error);
  nb::register_exception_translator(translate_errors, input_error);
  module.attr("version") = MASE_VERSION;
  module.attr("quantities") = as_texts({quantity_names.begin(), quantity_names.end()});
  nb::list columns;
  for (const StateColumn& column : state_columns) columns.append(column.name);
  module.attr("state_columns") = columns;

  bind_batch(module);
  bind_network(module);
  bind_estimator(module);
  module.def("calibrate", call_command<calibrate_scenario>, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none());
  module.def("run", call_command<estimate_trials>, nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none());
}
