#pragma once

// What the parts of the extension share. It is private to the package; mase/_core.pyi describes it.

#include <optional>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "library/driver.hpp"

namespace mase::python {

namespace nb = nanobind;

template <class Number>
using Column = nb::ndarray<const Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

struct Feeder {
  std::shared_ptr<const NetworkFile> file;
  std::vector<std::string> warnings{};
};

/// A NumPy array that takes over the numbers.
template <class Number>
nb::object as_array(std::vector<Number> numbers) {
  auto kept = std::make_unique<std::vector<Number>>(std::move(numbers));
  const nb::capsule owner(kept.get(),
                          [](void* vector) noexcept { delete static_cast<std::vector<Number>*>(vector); });
  std::vector<Number>& owned = *kept.release();
  return nb::cast(nb::ndarray<nb::numpy, Number>(owned.data(), {owned.size()}, owner));
}

/// Bytes that are not UTF-8, which a feeder's names may have, become U+FFFD.
nb::object as_text(std::string_view text);
nb::list as_texts(const std::vector<std::string>& texts);

/// Runs work without the GIL. Meanwhile it passes on the progress, and lets Python's signal handlers run.
class Watcher : public Observer {
 public:
  /// `progress` takes a text, or is None. What it or a signal handler raises stops the work, and is raised
  /// here.
  void run(nb::handle progress, const std::function<void()>& work);

  void progress(std::string_view text) override;

 private:
  void poll();
  void in_python(const std::function<void()>& call);

  nb::handle progress_;
  Stopwatch since_poll_;
  std::exception_ptr raised_;
};

void bind_network(nb::module_& module);
void bind_batch(nb::module_& module);
void bind_estimator(nb::module_& module);

}  // namespace mase::python
