#include "core/stop_check.hpp"

#include <utility>

namespace mase {
namespace {

thread_local StopCheck* innermost_check = nullptr;

}  // namespace

StopCheck::StopCheck(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(innermost_check, this)) {}

StopCheck::~StopCheck() { innermost_check = outer_; }

void StopCheck::run() {
  if (innermost_check != nullptr) innermost_check->check_();
}

}  // namespace mase
