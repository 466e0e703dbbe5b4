#include "support/support.hpp"

#include <cstdlib>
#include <fstream>

#include <gtest/gtest.h>

#include "mpi/mpi_transport.hpp"

namespace mase::test {

namespace fs = std::filesystem;

namespace {
World* the_world = nullptr;
}

World& world() { return *the_world; }

void on_areas(const AreaGraph& graph, const std::function<void(Exchange&)>& controller) {
  struct Once : Controller {
    explicit Once(std::function<void()> action) : work(std::move(action)) {}
    Bytes obey(Bytes /*order*/) override {
      work();
      return {};
    }
    std::function<void()> work;
  };
  const auto lead = [&](Coordinator& coordinator) {
    coordinator.start_areas(graph, std::vector<double>(graph.size(), 1));
    for (int area = 0; area < graph.size(); ++area) coordinator.send_order(area, {});
    for (int area = 0; area < graph.size(); ++area) coordinator.receive_report(area);
    return 0;
  };
  world().run(lead,
              [&](Exchange& exchange) { return std::make_unique<Once>([&] { controller(exchange); }); });
}

fs::path project_path(std::string_view relative) { return fs::path(MASE_SOURCE_DIR) / relative; }

fs::path shared_path(std::string_view relative) {
  return fs::path(MASE_SOURCE_DIR).parent_path() / "shared" / relative;
}

Scratch::Scratch() {
  std::string pattern = fs::temp_directory_path() / "mase-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path Scratch::write(std::string_view name, std::string_view text) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << text;
  return file;
}

}  // namespace mase::test

int main(int argc, char** argv) {
  mase::World world(mase::launched_ranks());
  mase::test::the_world = &world;
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
