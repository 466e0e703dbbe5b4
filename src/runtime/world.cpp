#include "runtime/world.hpp"

#include <deque>
#include <thread>
#include <utility>

#include "areas/packing.hpp"
#include "core/stop_signal.hpp"
#include "core/time.hpp"
#include "mase/error.hpp"
#include "runtime/scheduler.hpp"

namespace mase {
namespace {

// An area's address is its number. These are the others.
constexpr int coordinator_address = -1;
constexpr int rank_address = -2;

/// What rank 0 and the other ranks tell each other about the job itself.
///
/// A job ends in two rounds, so that no rank leaves while another is still sending to it:
/// rank 0 says `finish` or `abandon`, each rank answers `idle`, and rank 0 says `leave`.
struct Notice {
  enum class Kind : std::uint8_t { start, finish, abandon, leave, failed, idle, signalled };
  enum class Outcome : std::uint8_t { done, bad_input, failure };

  Kind kind = Kind::start;
  Outcome outcome = Outcome::done;
  int status = 0;
  std::string error{};
  AreaGraph graph{};
  std::vector<int> rank_of_area{};

  void serialize(auto& archive) { archive(kind, outcome, status, error, graph, rank_of_area); }
};

/// Of the exception that is being handled.
Notice describe_failure() {
  Notice failed{Notice::Kind::failed, Notice::Outcome::failure};
  try {
    throw;
  } catch (const InputError& error) {
    failed.outcome = Notice::Outcome::bad_input;
    failed.error = error.what();
  } catch (const std::bad_alloc&) {
    failed.error = "out of memory; use a shorter window, or more ranks on more machines";
  } catch (const std::exception& error) {
    failed.error = error.what();
  }
  return failed;
}

[[noreturn]] void throw_failure(const Notice& failed) {
  if (failed.outcome == Notice::Outcome::bad_input) throw InputError(failed.error);
  throw std::runtime_error(failed.error);
}

}  // namespace

/// One rank: the areas that it hosts, and its letters.
class World::Rank {
 public:
  explicit Rank(std::unique_ptr<Transport> transport) : transport_(std::move(transport)) {}
  virtual ~Rank() = default;

  int number() const { return transport_ ? transport_->rank() : 0; }
  int count() const { return transport_ ? transport_->ranks() : 1; }

  int run(const Lead& lead, const ControllerFactory& make_controller) {
    if (transport_) transport_->begin_job();
    make_controller_ = make_controller;
    return take_part(lead);
  }

 protected:
  virtual int take_part(const Lead& lead) = 0;
  virtual void heed(Notice notice) = 0;
  virtual void heed_signal() = 0;

  /// Moves letters and runs areas until `done`.
  void work_until(const std::function<bool()>& done) {
    for (Stopwatch idle; !done();) {
      if (take_letter() || run_area()) {
        idle = {};
      } else if (idle.seconds() < 0.02) {
        std::this_thread::yield();
      } else {
        // A long wait, as for rank 0's reading, or for a live feed's next step.
        std::this_thread::sleep_for(std::chrono::microseconds(idle.seconds() < 1 ? 100 : 2000));
      }
    }
  }

  void host_areas(const Notice& start) {
    scheduler_.end_tasks();
    rank_of_area_ = start.rank_of_area;
    graph_ = start.graph;
    for (int area = 0; area < graph_.size(); ++area) {
      if (rank_of_area_[area] == number()) scheduler_.spawn(area, [this, area] { serve(area); });
    }
  }

  void post(Letter letter) {
    const int rank = letter.to == coordinator_address ? 0 : rank_of_area_[letter.to];
    if (rank == number()) return scheduler_.deliver(std::move(letter));
    transport_->send(rank, std::move(letter));
  }

  bool take_letter() {
    std::optional<Letter> letter = transport_ ? transport_->poll() : std::nullopt;
    if (!letter) return false;
    if (letter->to == rank_address) {
      heed(unpack<Notice>(letter->body));
    } else {
      scheduler_.deliver(std::move(*letter));
    }
    return true;
  }

  void tell(int rank, const Notice& notice) {
    transport_->send(rank, {rank_address, rank_address, pack(notice)});
  }

  Scheduler scheduler_;
  ControllerFactory make_controller_;

 private:
  class AreaLink : public Link {
   public:
    AreaLink(Rank& rank, int area) : rank_(rank), area_(area) {}

    void send(int area, Bytes message) override { rank_.post({area_, area, std::move(message)}); }
    Bytes receive(int area) override { return rank_.scheduler_.receive(area); }
    void yield() override { rank_.scheduler_.yield(); }
    double busy_seconds() const override { return rank_.scheduler_.busy_seconds(); }

   private:
    Rank& rank_;
    int area_;
  };

  /// An area's task. It ends by being unwound.
  void serve(int area) {
    AreaLink link(*this, area);
    Exchange exchange(link, graph_, area);
    Bytes order = link.receive(coordinator_address);
    const std::unique_ptr<Controller> controller = make_controller_(exchange);
    while (true) {
      link.send(coordinator_address, controller->obey(std::move(order)));
      order = link.receive(coordinator_address);
    }
  }

  bool run_area() {
    Notice failed;
    try {
      heed_signal();
      return scheduler_.run_next();
    } catch (const std::exception&) {
      failed = describe_failure();
    }
    heed(std::move(failed));
    return true;
  }

  std::unique_ptr<Transport> transport_;
  AreaGraph graph_;
  std::vector<int> rank_of_area_;
};

namespace {

class LeadingRank : public World::Rank, public Coordinator {
 public:
  using Rank::Rank;

  int ranks() const override { return count(); }

  std::vector<int> start_areas(const AreaGraph& graph, std::span<const double> work) override {
    const Notice start{.graph = graph, .rank_of_area = assign_ranks(graph, work, ranks())};
    only_area_.reset();
    if (graph.size() == 1) {
      scheduler_.end_tasks();
      only_area_ = std::make_unique<OnlyArea>();
      only_area_->controller = make_controller_(only_area_->exchange);
    } else {
      tell_all(start);
      host_areas(start);
    }
    return start.rank_of_area;
  }

  void send_order(int area, Bytes order) override {
    ++unanswered_;
    if (!only_area_) return post({coordinator_address, area, std::move(order)});
    only_area_->orders.push_back(std::move(order));
  }

  Bytes receive_report(int area) override {
    std::optional<Bytes> report;
    if (only_area_) {
      report = only_area_->controller->obey(std::move(only_area_->orders.front()));
      only_area_->orders.pop_front();
    }
    work_until(
        [&] { return report || has_failed() || (report = scheduler_.collect(area, coordinator_address)); });
    if (!report || has_failed()) throw_failure(verdict_);
    --unanswered_;
    return std::move(*report);
  }

  void listen() override { take_letter(); }

 private:
  /// A single area has nobody to wait for, so it is called directly, with no fiber.
  struct OnlyArea {
    Exchange exchange;
    std::unique_ptr<Controller> controller;
    std::deque<Bytes> orders;
  };

  int take_part(const World::Lead& lead) override {
    verdict_ = {};
    idle_ranks_ = 0;
    try {
      verdict_.status = lead(*this);
    } catch (const std::exception&) {
      if (!has_failed()) verdict_ = describe_failure();
    }
    const StopDeferral too_late;
    const bool abandons = std::exchange(unanswered_, 0) > 0;
    if (abandons) {
      scheduler_.end_tasks();
      only_area_.reset();
    }
    tell_all({abandons ? Notice::Kind::abandon : Notice::Kind::finish});
    work_until([&] { return idle_ranks_ == ranks() - 1; });
    verdict_.kind = Notice::Kind::leave;
    tell_all(verdict_);
    scheduler_.drop_mail();
    if (has_failed()) throw_failure(verdict_);
    return verdict_.status;
  }

  void heed(Notice notice) override {
    if (notice.kind == Notice::Kind::idle) {
      ++idle_ranks_;
    } else if (notice.kind == Notice::Kind::signalled) {
      set_stop_signal(notice.status);
    } else if (!has_failed()) {
      verdict_ = std::move(notice);
    }
  }

  void heed_signal() override { stop_if_asked(); }

  bool has_failed() const { return verdict_.outcome != Notice::Outcome::done; }

  void tell_all(const Notice& notice) {
    for (int rank = 1; rank < ranks(); ++rank) tell(rank, notice);
  }

  std::unique_ptr<OnlyArea> only_area_;
  int unanswered_ = 0;  ///< Orders.
  Notice verdict_;
  int idle_ranks_ = 0;
};

class FollowingRank : public World::Rank {
 public:
  using Rank::Rank;

 private:
  int take_part(const World::Lead& /*lead*/) override {
    last_ = {};
    work_until([&] { return last_.kind == Notice::Kind::leave; });
    scheduler_.drop_mail();
    if (last_.outcome != Notice::Outcome::done)
      throw FailedElsewhere(last_.outcome == Notice::Outcome::bad_input);
    return last_.status;
  }

  void heed(Notice notice) override {
    if (notice.kind == Notice::Kind::failed) {
      if (last_.kind == Notice::Kind::start) tell(0, notice);
      return;
    }
    if (notice.kind == Notice::Kind::start) host_areas(notice);
    if (notice.kind == Notice::Kind::abandon) scheduler_.end_tasks();
    if (notice.kind == Notice::Kind::abandon || notice.kind == Notice::Kind::finish)
      tell(0, {Notice::Kind::idle});
    last_ = std::move(notice);
  }

  /// Rank 0 decides when to stop, so that a live run can finish its step.
  void heed_signal() override {
    const int signal = stop_signal();
    if (signal == 0 || last_.kind != Notice::Kind::start) return;
    set_stop_signal(0);
    tell(0, {.kind = Notice::Kind::signalled, .status = signal});
  }

  Notice last_;  ///< From rank 0.
};

}  // namespace

World::World(std::unique_ptr<Transport> transport) {
  if (transport && transport->rank() > 0) {
    rank_ = std::make_unique<FollowingRank>(std::move(transport));
  } else {
    rank_ = std::make_unique<LeadingRank>(std::move(transport));
  }
}

World::~World() = default;

int World::rank() const { return rank_->number(); }
int World::ranks() const { return rank_->count(); }

int World::run(const Lead& lead, const ControllerFactory& make_controller) {
  return rank_->run(lead, make_controller);
}

}  // namespace mase
