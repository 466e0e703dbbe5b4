#include "areas/world.hpp"

#include <new>
#include <optional>
#include <string>
#include <thread>

#include "areas/packing.hpp"
#include "areas/post.hpp"
#include "core/stop_signal.hpp"
#include "core/time.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

/// What rank 0 and the other ranks tell each other about the job itself.
///
/// A job ends in two rounds, so that no rank leaves while another is still sending to it:
/// rank 0 says `finish` or `abandon`, each rank answers `idle`, and rank 0 says `leave`.
struct Notice {
  enum class Kind : std::uint8_t { start, finish, abandon, leave, failed, idle };
  enum class Outcome : std::uint8_t { done, bad_input, failure };

  Kind kind = Kind::start;
  Outcome outcome = Outcome::done;
  int status = 0;
  std::string error{};
  AreaGraph graph{};
  std::vector<int> rank_of_area{};

  void serialize(auto& archive) { archive(kind, outcome, status, error, graph, rank_of_area); }
};

/// One rank's part in a job.
class Job {
 public:
  Job(Transport& transport, const World::Controller& controller)
      : transport_(transport), controller_(controller), post_{transport, scheduler_, {}} {}
  virtual ~Job() = default;

 protected:
  /// Moves letters and runs tasks until `done`.
  void work_until(const std::function<bool()>& done) {
    for (Stopwatch idle; !done();) {
      if (take_letter() || run_task()) {
        idle = {};
      } else if (idle.seconds() < 0.02) {
        std::this_thread::yield();
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(100));  // a long wait, as for rank 0's reading
      }
    }
  }

  void host_areas(const Notice& start) {
    graph_ = start.graph;
    post_.rank_of_area = start.rank_of_area;
    for (int area = 0; area < graph_.size(); ++area) {
      if (start.rank_of_area[area] != transport_.rank()) continue;
      scheduler_.spawn(area, [this, area] {
        Exchange exchange(post_, graph_, area);
        controller_(exchange);
      });
    }
  }

  void tell(int rank, const Notice& notice) {
    transport_.send(rank, {rank_address, rank_address, pack(notice)});
  }
  virtual void heed(Notice notice) = 0;

  Transport& transport_;
  const World::Controller& controller_;
  AreaGraph graph_;
  Scheduler scheduler_;
  Post post_;

 private:
  bool take_letter() {
    std::optional<Letter> letter = transport_.poll();
    if (!letter) return false;
    if (letter->to == rank_address) {
      heed(unpack<Notice>(letter->body));
    } else {
      scheduler_.deliver(std::move(*letter));
    }
    return true;
  }

  bool run_task() {
    Notice failed{Notice::Kind::failed, Notice::Outcome::failure};
    try {
      stop_if_asked();
      return scheduler_.run_next();
    } catch (const InputError& error) {
      failed.outcome = Notice::Outcome::bad_input;
      failed.error = error.what();
    } catch (const std::bad_alloc&) {
      failed.error = "out of memory; use a shorter window, or more ranks on more machines";
    } catch (const std::exception& error) {
      failed.error = error.what();
    }
    heed(failed);
    return true;
  }
};

class LeadingJob : public Job, public Coordinator {
 public:
  using Job::Job;

  int run(const World::Lead& lead) {
    scheduler_.spawn(coordinator_address, [&] { verdict_.status = lead(*this); });
    work_until([&] { return scheduler_.task_count() == 0; });
    if (verdict_.outcome == Notice::Outcome::done) tell_all({Notice::Kind::finish});
    work_until([&] { return idle_ranks_ == ranks() - 1; });
    verdict_.kind = Notice::Kind::leave;
    tell_all(verdict_);
    if (verdict_.outcome == Notice::Outcome::bad_input) throw InputError(verdict_.error);
    if (verdict_.outcome == Notice::Outcome::failure) throw std::runtime_error(verdict_.error);
    return verdict_.status;
  }

  int ranks() const override { return transport_.ranks(); }

  std::vector<int> start_areas(const AreaGraph& graph, std::span<const double> work) override {
    const Notice start{.graph = graph, .rank_of_area = assign_ranks(graph, work, ranks())};
    while (scheduler_.task_count() > 1) scheduler_.yield();
    tell_all(start);
    host_areas(start);
    return start.rank_of_area;
  }

  void send_order(int area, Bytes order) override {
    post_.send({coordinator_address, area, std::move(order)});
  }
  Bytes receive_report(int area) override { return scheduler_.receive(area); }

 private:
  void heed(Notice notice) override {
    if (notice.kind == Notice::Kind::idle) {
      ++idle_ranks_;
    } else if (verdict_.outcome == Notice::Outcome::done) {
      verdict_ = std::move(notice);
      scheduler_.abandon_tasks();
      tell_all({Notice::Kind::abandon});
    }
  }

  void tell_all(const Notice& notice) {
    for (int rank = 1; rank < ranks(); ++rank) tell(rank, notice);
  }

  Notice verdict_;
  int idle_ranks_ = 0;
};

class FollowingJob : public Job {
 public:
  using Job::Job;

  int run() {
    while (next_notice().kind == Notice::Kind::start) {
      if (!abandoned_) host_areas(notices_.front());
      notices_.pop_front();
    }
    tell(0, {Notice::Kind::idle});
    work_until([&] { return notices_.back().kind == Notice::Kind::leave; });
    const Notice& verdict = notices_.back();
    if (verdict.outcome != Notice::Outcome::done)
      throw FailedElsewhere(verdict.outcome == Notice::Outcome::bad_input);
    return verdict.status;
  }

 private:
  /// Rank 0's next word, once this rank's areas have ended.
  const Notice& next_notice() {
    work_until([&] { return scheduler_.task_count() == 0 && !notices_.empty(); });
    return notices_.front();
  }

  void heed(Notice notice) override {
    if (notice.kind == Notice::Kind::failed || notice.kind == Notice::Kind::abandon) {
      abandoned_ = true;
      scheduler_.abandon_tasks();
    }
    if (notice.kind == Notice::Kind::failed) {
      tell(0, notice);
    } else {
      notices_.push_back(std::move(notice));
    }
  }

  std::deque<Notice> notices_;
  bool abandoned_ = false;
};

}  // namespace

int World::run(const Lead& lead, const Controller& controller) {
  transport_.begin_job();
  return rank() == 0 ? LeadingJob(transport_, controller).run(lead)
                     : FollowingJob(transport_, controller).run();
}

}  // namespace mase
