#include "results/state_hdf5.hpp"

#include <algorithm>

#include "results/durable_file.hpp"
#include "results/hdf5_journal.hpp"
#include "results/step_flags.hpp"

namespace mase {
namespace {

std::string_view bytes_of(const std::vector<double>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)};
}

}  // namespace

StateHdf5::StateHdf5(ResultFolder& folder, const std::vector<std::string>& nodes, const std::string& scenario,
                     StateColumns columns)
    : folder_(folder),
      columns_(columns),
      width_(nodes.size()),
      journal_(folder.append_to_journal(hdf5_journal)) {
  if (!folder.keep_fixed(hdf5_base, "state.h5")) create(nodes, scenario);
  const std::filesystem::path base = folder.partial(hdf5_base), path = folder.stage("state.h5");
  copy_beginning(base, static_cast<std::int64_t>(std::filesystem::file_size(base)), path);
  file_ = std::make_unique<Hdf5File>(path, Hdf5File::Mode::extend);
  replay_blocks(folder.partial(hdf5_journal), *file_);
  file_->flush();
  journaled_ = file_->rows("time");
}

void StateHdf5::create(const std::vector<std::string>& nodes, const std::string& scenario) const {
  using Type = Hdf5File::Type;
  constexpr std::uint64_t chunk_values = 4096, chunk_steps = 256;
  Hdf5File file(folder_.partial(hdf5_base), Hdf5File::Mode::create);
  file.annotate(".", "format_version", format_version);
  file.annotate(".", "mase_version", MASE_VERSION);
  file.annotate(".", "scenario", scenario.c_str());
  file.create("node", Type::text, 0, std::min(width_, chunk_values));
  file.extend({"node", Type::text, width_, joined_texts(nodes)});
  file.create("time", Type::text, 0, chunk_steps);
  file.annotate("time", "units", "ISO 8601 UTC, or the readings' plain number");
  for (const char* name : {"converged", "trusted"}) file.create(name, Type::flag, 0, chunk_steps);
  for (const StateColumn& column : columns_) {
    file.create(column.name, Type::number, width_, std::max<std::uint64_t>(1, chunk_values / width_));
    file.annotate(column.name, "units", column.unit);
  }
  file.flush();
}

void StateHdf5::add(const Hdf5File::Block& block) {
  write_block(journal_, block);
  file_->extend(block);
}

void StateHdf5::append(std::span<const std::string> times, const State& state, std::span<const char> flags) {
  using Type = Hdf5File::Type;
  for (const StateColumn& column : columns_) {
    file_->extend({column.name, Type::number, times.size(), bytes_of(state.*column.values)});
  }
  std::string bits(flags.size(), 0);
  std::ranges::transform(flags, bits.begin(), [](char flag) { return flag != step_failed; });
  add({"converged", Type::flag, times.size(), bits});
  std::ranges::transform(flags, bits.begin(), [](char flag) { return flag == step_trusted; });
  add({"trusted", Type::flag, times.size(), bits});
  add({"time", Type::text, times.size(), joined_texts(times)});
}

void StateHdf5::flush() {
  constexpr std::uint64_t most_values = 1 << 16;
  file_->flush();
  for (const std::uint64_t end = file_->rows("time"); journaled_ < end;) {
    const std::uint64_t steps = std::clamp<std::uint64_t>(most_values / width_, 1, end - journaled_);
    for (const StateColumn& column : columns_) {
      write_block(journal_, {column.name, Hdf5File::Type::number, steps,
                             bytes_of(file_->row(column.name, journaled_, width_, steps))});
    }
    journaled_ += steps;
  }
  journal_.flush();
}

void StateHdf5::finish() {
  file_->flush();
  file_.reset();
  folder_.replace_journal(hdf5_base, hdf5_journal, "state.h5");
}

void read_voltages(const std::filesystem::path& path, const VoltageVisitor& visit) {
  const Hdf5File file(path, Hdf5File::Mode::read);
  const std::vector<std::string> nodes = file.texts("node"), times = file.texts("time");
  for (std::size_t step = 0; step < times.size(); ++step)
    visit(nodes, {times[step], file.row("vm", step, nodes.size()), file.row("sigma_vm", step, nodes.size())});
}

}  // namespace mase
