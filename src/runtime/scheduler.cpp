#include "runtime/scheduler.hpp"

#include <deque>
#include <exception>
#include <map>
#include <utility>

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>

#include "core/time.hpp"

namespace mase {

namespace context = boost::context;

struct Scheduler::Tasks {
  struct Task {
    int address = 0;
    std::optional<int> awaits;
    double busy_seconds = 0;
    context::fiber caller;  ///< Where the scheduler stands while this task runs.
    context::fiber fiber;   ///< Where this task stands while it does not. Destroying it unwinds the task.
  };

  void suspend() {
    Task& task = *running;
    task.caller = std::move(task.caller).resume();
  }

  std::map<std::pair<int, int>, std::deque<Bytes>> mail;  ///< By sender and recipient.
  std::map<int, Task> all;
  std::deque<Task*> ready;
  Task* running = nullptr;
  Stopwatch turn;
  std::exception_ptr thrown;
};

Scheduler::Scheduler() : tasks_(std::make_unique<Tasks>()) {}
Scheduler::~Scheduler() = default;

void Scheduler::spawn(int address, std::function<void()> body) {
  constexpr std::size_t stack_size = 8 << 20;  // as a process has; pages are taken only when touched
  Tasks::Task& task = tasks_->all[address];
  task.address = address;
  task.fiber = context::fiber(std::allocator_arg, context::protected_fixedsize_stack(stack_size),
                              [this, &task, body = std::move(body)](context::fiber&& caller) {
                                task.caller = std::move(caller);
                                try {
                                  body();
                                } catch (const std::exception&) {
                                  tasks_->thrown = std::current_exception();
                                }
                                return std::move(task.caller);
                              });
  tasks_->ready.push_back(&task);
}

void Scheduler::deliver(Letter letter) {
  tasks_->mail[{letter.from, letter.to}].push_back(std::move(letter.body));
  const auto recipient = tasks_->all.find(letter.to);
  if (recipient == tasks_->all.end() || recipient->second.awaits != letter.from) return;
  recipient->second.awaits.reset();
  tasks_->ready.push_front(&recipient->second);  // other ranks may be waiting for it to pass the news on
}

std::optional<Bytes> Scheduler::collect(int from, int to) {
  std::deque<Bytes>& box = tasks_->mail[{from, to}];
  if (box.empty()) return std::nullopt;
  Bytes body = std::move(box.front());
  box.pop_front();
  return body;
}

void Scheduler::drop_mail() {
  // The boxes stay, since tasks wait at them.
  for (auto& [route, box] : tasks_->mail) box.clear();
}

bool Scheduler::run_next() {
  if (tasks_->ready.empty()) return false;
  Tasks::Task& task = *tasks_->ready.front();
  tasks_->ready.pop_front();
  tasks_->running = &task;
  tasks_->turn = {};
  task.fiber = std::move(task.fiber).resume();
  task.busy_seconds += tasks_->turn.seconds();
  if (!task.fiber) tasks_->all.erase(int{task.address});
  if (tasks_->thrown) std::rethrow_exception(std::exchange(tasks_->thrown, nullptr));
  return true;
}

void Scheduler::end_tasks() {
  tasks_->ready.clear();
  tasks_->all.clear();
}

Bytes Scheduler::receive(int from) {
  std::deque<Bytes>& box = tasks_->mail[{from, tasks_->running->address}];
  if (box.empty()) {
    tasks_->running->awaits = from;
    tasks_->suspend();
  }
  Bytes body = std::move(box.front());
  box.pop_front();
  return body;
}

void Scheduler::yield() {
  tasks_->ready.push_back(tasks_->running);
  tasks_->suspend();
}

double Scheduler::busy_seconds() const { return tasks_->running->busy_seconds + tasks_->turn.seconds(); }

}  // namespace mase
