// An estimate, as arrays.

#include <algorithm>

#include "binding.hpp"

namespace mase::python {
namespace {

using library::Batch;

/// The batch's own memory, which the array keeps alive.
nb::object state_table(nb::pointer_and_handle<Batch> batch, const std::string& name) {
  State& state = batch.p->state;
  const auto* column = std::ranges::find(state_columns, name, &StateColumn::name);
  if (column == state_columns.end() || (state.*column->values).empty()) return nb::none();
  return nb::cast(nb::ndarray<nb::numpy, double>(
      (state.*column->values).data(),
      {static_cast<std::size_t>(state.steps), static_cast<std::size_t>(state.nodes)}, batch.h));
}

/// Whole nanoseconds since 1970 for instants, else real numbers.
nb::object times_of(const Batch& batch) {
  std::vector<double> numbers;
  std::vector<std::int64_t> instants;
  for (const Time& time : batch.times) {
    if (const auto* instant = std::get_if<Instant>(&time)) {
      instants.push_back(instant->time_since_epoch().count());
    } else {
      numbers.push_back(std::get<double>(time));
    }
  }
  return instants.empty() ? as_array(std::move(numbers)) : as_array(std::move(instants));
}

nb::dict residuals_of(const Batch& batch) {
  std::vector<int> step, location, quantity, status, critical;
  std::vector<double> value, estimate, sigma, normalized;
  for (const auto& [readings, residuals] : batch.fits) {
    for (std::size_t k = 0; k < readings.size(); ++k) {
      if (is_equipment_state(readings[k].quantity)) continue;
      step.push_back(readings[k].step - batch.first_step);
      location.push_back(readings[k].location);
      quantity.push_back(static_cast<int>(readings[k].quantity));
      value.push_back(readings[k].value);
      sigma.push_back(readings[k].sigma);
      estimate.push_back(residuals[k].estimate);
      normalized.push_back(residuals[k].normalized);
      status.push_back(static_cast<int>(residuals[k].status));
      critical.push_back(residuals[k].critical ? 1 : 0);
    }
  }
  nb::dict columns;
  columns["time"] = as_array(std::move(step));
  columns["location"] = as_array(std::move(location));
  columns["quantity"] = as_array(std::move(quantity));
  columns["value"] = as_array(std::move(value));
  columns["estimate"] = as_array(std::move(estimate));
  columns["sigma"] = as_array(std::move(sigma));
  columns["normalized"] = as_array(std::move(normalized));
  columns["status"] = as_array(std::move(status));
  columns["critical"] = as_array(std::move(critical));
  return columns;
}

nb::dict summary_of(const Batch& batch) {
  const Summary& summary = batch.summary;
  nb::dict keys, seconds;
  keys["method"] = summary.method;
  keys["solver"] = summary.solver;
  keys["ranks"] = summary.ranks;
  keys["nodes"] = summary.nodes;
  keys["steps"] = summary.steps;
  keys["converged"] = batch.converged;
  keys["iterations"] = summary.iterations;
  seconds["solve"] = summary.seconds.solve;
  keys["seconds"] = seconds;
  keys["unobservable"] = as_texts(summary.unobservable);
  keys["warnings"] = as_texts(summary.warnings);
  return keys;
}

nb::list names_of(const Batch::SharedNames& names) { return names ? as_texts(*names) : nb::list(); }

}  // namespace

void bind_batch(nb::module_& module) {
  nb::class_<Batch>(module, "Batch")
      .def("table", state_table)
      .def("times", times_of)
      .def("nodes", [](const Batch& batch) { return names_of(batch.nodes); })
      .def("locations", [](const Batch& batch) { return names_of(batch.locations); })
      .def("residuals", residuals_of)
      .def("equipment", [](const Batch& batch) { return as_text(batch.equipment); })
      .def("summary", summary_of)
      .def_ro("unconverged", &Batch::unconverged);
}

}  // namespace mase::python
