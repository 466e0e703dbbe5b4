#include <numeric>

#include <gmock/gmock.h>

#include "areas/packing.hpp"
#include "core/reading.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

using test::on_areas;
using test::world;

AreaGraph ring_with_tail() {
  return link_areas(5, std::vector<AreaPair>{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {2, 4}});
}

TEST(Exchange, SumsAndMaximaReachEveryArea) {
  on_areas(ring_with_tail(), [](Exchange& exchange) {
    EXPECT_EQ(exchange.sum(exchange.area() + 1.0), 15);
    EXPECT_EQ(exchange.max(exchange.area() == 2 ? 7 : -1), 7);
  });
}

TEST(Exchange, EveryAreaLearnsWhetherSomethingHoldsInAny) {
  on_areas(ring_with_tail(), [](Exchange& exchange) {
    EXPECT_TRUE(exchange.any(exchange.area() == 4));
    EXPECT_FALSE(exchange.any(false));
  });
}

TEST(Exchange, NeighboursMaySendLargeMessagesToEachOtherAtOnce) {
  on_areas(ring_with_tail(), [](Exchange& exchange) {
    const std::vector<double> mine(200'000, exchange.area());
    for (const int neighbour : exchange.neighbours()) exchange.send(neighbour, mine);
    for (const int neighbour : exchange.neighbours()) {
      EXPECT_TRUE(exchange.receive(neighbour) == std::vector<double>(mine.size(), neighbour));
    }
  });
}

TEST(Exchange, AMessageLongerThanOnePieceArrivesWhole) {
  on_areas(chain_areas(3), [](Exchange& exchange) {
    std::vector<double> values(9'000'000);
    if (exchange.is_root()) std::iota(values.begin(), values.end(), 1);
    exchange.pass_down(values);
    EXPECT_EQ(std::accumulate(values.begin(), values.end(), 0.0), 9e6 * (9e6 + 1) / 2);
  });
}

TEST(Exchange, CountsOnlyWhatIsSentWhileSolving) {
  on_areas(chain_areas(3), [](Exchange& exchange) {
    std::vector<double> values(10);
    exchange.sum(values);
    exchange.begin_solve();
    exchange.sum(values);
    exchange.end_solve();
    exchange.sum(values);
    const int links = exchange.area() == 1 ? 2 : 1;
    EXPECT_EQ(exchange.statistics().messages_sent, links);
    EXPECT_EQ(exchange.statistics().bytes_sent, links * 80);
  });
}

TEST(Exchange, RefusesToWriteToAStranger) {
  const auto write_across = [](Exchange& exchange) {
    if (exchange.area() == 0) exchange.send(2, {});
  };
  EXPECT_ANY_THROW(on_areas(chain_areas(3), write_across));
}

TEST(World, AnErrorInAnyAreaEndsEveryRank) {
  for (int faulty = 0; faulty < 5; ++faulty) {
    try {
      on_areas(ring_with_tail(), [&](Exchange& exchange) {
        if (exchange.area() == faulty) throw InputError("bad meter");
        std::vector<double> values(100'000);
        exchange.sum(values);
      });
      ADD_FAILURE() << "the job ended well";
    } catch (const InputError& error) {
      EXPECT_EQ(world().rank(), 0);
      EXPECT_STREQ(error.what(), "bad meter");
    } catch (const FailedElsewhere& failure) {
      EXPECT_NE(world().rank(), 0);
      EXPECT_TRUE(failure.bad_input);
    }
  }
}

/// Adds up its orders, and reports the sum over all areas.
struct Adder : Controller {
  explicit Adder(Exchange& link) : exchange(link) {}
  Bytes obey(Bytes order) override { return pack(exchange.sum(total += unpack<double>(order))); }

  Exchange& exchange;
  double total = 0;
};

std::unique_ptr<Controller> make_adder(Exchange& exchange) { return std::make_unique<Adder>(exchange); }

int add_one_everywhere(Coordinator& coordinator, int areas) {
  double total = 0;
  for (int area = 0; area < areas; ++area) coordinator.send_order(area, pack(1.0));
  for (int area = 0; area < areas; ++area) total += unpack<double>(coordinator.receive_report(area));
  return static_cast<int>(total);
}

TEST(World, ScattersAndGathersOverSuccessivePartitions) {
  const auto lead = [](Coordinator& coordinator) {
    int total = 0;
    for (const int areas : {3, 5, 4}) {
      coordinator.start_areas(chain_areas(areas), std::vector<double>(areas, 1));
      total += add_one_everywhere(coordinator, areas);
    }
    return total;
  };
  EXPECT_EQ(world().run(lead, make_adder), 9 + 25 + 16);
}

TEST(World, AreasOutliveAJobAndAnErrorOfItsLead) {
  const auto start = [](Coordinator& coordinator) {
    coordinator.start_areas(chain_areas(4), std::vector<double>(4, 1));
    return add_one_everywhere(coordinator, 4);
  };
  EXPECT_EQ(world().run(start, make_adder), 16);
  EXPECT_ANY_THROW(world().run([](Coordinator&) -> int { throw InputError("bad meter"); }));
  EXPECT_EQ(world().run([](Coordinator& coordinator) { return add_one_everywhere(coordinator, 4); }), 32);
}

}  // namespace
}  // namespace mase
