// An estimator, and the two forms that its readings come in.

#include <cmath>
#include <map>

#include "binding.hpp"
#include "library/channels.hpp"
#include "mpi/mpi_transport.hpp"
#include "readings/readings_file.hpp"

namespace mase::python {
namespace {

using library::Driver;
using Warnings = std::vector<std::string>;
using Grid = nb::ndarray<const double, nb::ndim<2>, nb::device::cpu>;

/// Plain numbers, or else nanoseconds since 1970.
struct Times {
  std::optional<Column<double>> numbers;
  std::optional<Column<std::int64_t>> instants;

  explicit Times(nb::handle array) {
    if (Column<std::int64_t> whole; nb::try_cast(array, whole, false)) {
      instants = whole;
    } else {
      numbers = nb::cast<Column<double>>(array);
    }
  }
  std::vector<Time> list() const {
    std::vector<Time> times;
    for (std::size_t k = 0; numbers && k < numbers->size(); ++k) times.emplace_back((*numbers)(k));
    for (std::size_t k = 0; instants && k < instants->size(); ++k)
      times.emplace_back(Instant(std::chrono::nanoseconds((*instants)(k))));
    return times;
  }
};

double as_seconds(const Time& time) {
  const auto* instant = std::get_if<Instant>(&time);
  return instant ? std::chrono::duration<double>(instant->time_since_epoch()).count()
                 : std::get<double>(time);
}

/// Readings in memory have numbers for times. This gives a series its instants back: one that was given, or
/// else one of the grid.
void restore_instants(const std::vector<Time>& given, Series& series) {
  std::map<double, Time> by_seconds;
  for (const Time& time : given) by_seconds.try_emplace(as_seconds(time), time);
  std::vector<Time> times(series.times.begin(), series.times.end());
  for (Time& time : times) {
    const double seconds = as_seconds(time);
    const auto found = by_seconds.find(seconds);
    time = found != by_seconds.end() ? found->second
                                     : Time(Instant(std::chrono::microseconds(std::llround(1e6 * seconds))));
  }
  series.times = times;
}

struct NamedChannels {
  library::Channels channels;
  const void* known_to = nullptr;  ///< The estimator that has taken them.
};

library::ArrayView view_of(const Grid& grid) { return {grid.data(), grid.stride(0), grid.stride(1)}; }

class BoundEstimator {
 public:
  BoundEstimator(const std::vector<std::string>& options, const Feeder* feeder,
                 std::optional<int> communicator) {
    watcher_.run(nb::none(), [&] {
      driver_ = std::make_unique<Driver>(options, feeder ? feeder->file : nullptr, watcher_,
                                         communicator ? ranks_of_communicator(*communicator) : nullptr);
    });
  }

  std::optional<Feeder> feeder() const {
    return driver_->feeder() ? std::optional(Feeder{driver_->feeder()}) : std::nullopt;
  }

  library::Batch estimate_own(nb::handle progress) {
    library::Batch batch;
    watcher_.run(progress, [&] { batch = driver_->estimate_own(); });
    return batch;
  }

  /// Takes part in a call whose readings are on another rank, or are at `fault`.
  library::Batch refuse(const std::string& fault) {
    return estimate(nb::none(),
                    [&](std::optional<double>, Warnings&) -> Driver::Readings { throw InputError(fault); });
  }

  library::Batch estimate_rows(nb::handle times, const std::vector<std::string>& locations,
                               const std::vector<std::string>& quantities, const Column<double>& values,
                               const Column<double>& sigmas, nb::handle progress) {
    const Times given(times);
    return estimate(progress, [&](std::optional<double> step, Warnings& warnings) {
      const std::vector<Time> row_times = given.list();
      std::vector<Measurement> rows(std::min(values.size(), sigmas.size()));
      for (std::size_t k = 0; k < rows.size(); ++k)
        rows[k] = {as_seconds(row_times.at(k)), locations.at(k), quantities.at(k), values(k), sigmas(k)};
      Series series = take_readings(rows, step, warnings);
      if (given.instants) restore_instants(row_times, series);
      return Driver::Readings{std::move(series)};
    });
  }

  library::Batch estimate_arrays(nb::handle times, NamedChannels& named, const Grid& values,
                                 const Grid& sigmas, nb::handle progress) {
    const Times given(times);
    library::Batch batch = estimate(progress, [&](std::optional<double>, Warnings&) {
      std::vector<Time> steps = given.list();
      for (const Grid* grid : {&values, &sigmas}) {
        if (grid->shape(0) != steps.size() || grid->shape(1) != named.channels.size())
          throw InputError("values and sigmas need a row for each time and a column for each channel");
      }
      return Driver::Readings{named.channels.series(steps, view_of(values), view_of(sigmas)),
                              named.known_to == this};
    });
    named.known_to = this;
    return batch;
  }

 private:
  library::Batch estimate(nb::handle progress, const Driver::Source& source) {
    library::Batch batch;
    watcher_.run(progress, [&] { batch = driver_->estimate(source); });
    return batch;
  }

  Watcher watcher_;
  std::unique_ptr<Driver> driver_;
};

}  // namespace

void bind_estimator(nb::module_& module) {
  using Texts = const std::vector<std::string>&;
  const nb::arg given;
  const auto maybe = nb::arg().none();
  nb::class_<NamedChannels>(module, "Channels")
      .def("__init__", [](NamedChannels* self, Texts locations, Texts quantities) {
        new (self) NamedChannels{library::Channels(locations, quantities)};
      });
  nb::class_<BoundEstimator>(module, "Estimator")
      .def(nb::init<Texts, const Feeder*, std::optional<int>>(), given, maybe, maybe)
      .def("feeder", &BoundEstimator::feeder)
      .def("refuse", &BoundEstimator::refuse)
      .def("estimate_own", &BoundEstimator::estimate_own, maybe)
      .def("estimate_rows", &BoundEstimator::estimate_rows, given, given, given, given, given, maybe)
      .def("estimate_arrays", &BoundEstimator::estimate_arrays, given, given, given, given, maybe);
}

}  // namespace mase::python
