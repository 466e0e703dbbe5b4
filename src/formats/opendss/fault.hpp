#pragma once

#include <stdexcept>
#include <utility>

#include <fmt/format.h>

namespace mase::opendss {

/// Something wrong with a feeder, found where file and line are not known.
/// The interpreter adds them, and the element, and passes it on as an `InputError`.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Something that is right in OpenDSS, would change the answer, and is not modelled. Reading goes on after
/// it.
class Unsupported : public Fault {
 public:
  using Fault::Fault;
};

template <class... Arguments>
[[noreturn]] void fail(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw Fault(fmt::format(format, std::forward<Arguments>(arguments)...));
}

}  // namespace mase::opendss
