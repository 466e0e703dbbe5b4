#include "results/feeder_file.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include <fmt/format.h>

#include "network/branch.hpp"
#include "results/durable_file.hpp"

namespace mase {
namespace {

static_assert(std::endian::native == std::endian::little);
constexpr int feeder_file_version = 1;

[[noreturn]] void refuse_feeder_file(const std::filesystem::path& path) {
  throw InputError({path.string()}, "this is damaged, or not of this result; run the scenario again");
}

template <class T>
concept PlainValue = std::is_arithmetic_v<T> || std::is_enum_v<T> || std::is_same_v<T, Complex>;

struct RecordWriter {
  void operator()(const auto&... fields) { (put(fields), ...); }
  void list(const auto& items, auto fields) {
    put(static_cast<std::uint32_t>(items.size()));
    for (const auto& item : items) fields(item);
  }

  void put(const PlainValue auto& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void put(const std::ranges::contiguous_range auto& values) {
    put(static_cast<std::uint32_t>(values.size()));
    bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof values[0]);
  }
  void write_to(TextFile& file) {
    RecordWriter head;
    head(static_cast<std::uint32_t>(bytes.size()), checksum(bytes));
    file << head.bytes << bytes;
    bytes.clear();
  }

  std::string bytes;
};

struct RecordReader {
  void operator()(auto&... fields) { (get(fields), ...); }
  void list(auto& items, auto fields) {
    items.resize(count());
    for (auto& item : items) fields(item);
  }

  void get(PlainValue auto& value) { copy(&value, sizeof value); }
  void get(std::ranges::contiguous_range auto& values) {
    values.resize(count());
    copy(values.data(), values.size() * sizeof values[0]);
  }
  std::uint32_t count() {
    std::uint32_t number = 0;
    get(number);
    if (number > rest.size()) refuse_feeder_file(path);
    return number;
  }
  void copy(void* to, std::size_t size) {
    if (size > rest.size()) refuse_feeder_file(path);
    if (size > 0) std::memcpy(to, rest.data(), size);
    rest.remove_prefix(size);
  }

  const std::filesystem::path& path;
  std::string_view rest;
};

/// All but the branches, which follow in records of their own.
void feeder_fields(auto& io, auto& network, auto& facts) {
  io(network.name, network.frequency, facts.path, facts.has_flows, facts.ratings);
  io.list(network.buses, [&](auto& bus) { io(bus.name, bus.base_volts); });
  io.list(network.nodes, [&](auto& node) { io(node.bus, node.phase); });
  io.list(network.sources, [&](auto& s) { io(s.name, s.nodes, s.returns, s.emf, s.y, s.base_volts); });
  io.list(network.injections, [&](auto& device) {
    io(device.name, device.kind, device.power, device.rated_va, device.volts);
    io.list(device.legs, [&](auto& leg) { io(leg.from, leg.to); });
  });
}

/// All but its admittance.
void branch_fields(auto& io, auto& b) {
  io(b.name, b.kind, b.phases, b.conductors, b.nodes, b.open, b.steps, b.basis, b.disabled, b.is_switch);
  io.list(b.windings, [&](auto& w) {
    io(w.volts, w.tap, w.min_tap, w.max_tap, w.tap_step, w.rotation, w.anchor, w.neutral);
  });
}

void equipment_fields(auto& io, auto& equipment) {
  io(equipment.emf);
  io.list(equipment.devices, [&](auto& device) {
    io(device.branch, device.setting.taps, device.setting.open, device.setting.steps, device.share,
       device.is_estimated);
  });
}

/// A line's y is [A B; B A]. This is where an entry of its second half stands in the first.
std::size_t mirror_of(std::size_t entry, std::size_t size) {
  return (entry / size - size / 2) * size + (entry + size / 2) % size;
}

/// Nothing where the basis gives it, and the first half where that does.
std::span<const Complex> admittance_to_store(const Branch& branch) {
  if (!branch.basis.empty()) return {};
  if (branch.terminals() != 2) return branch.y;
  const std::size_t half = branch.conductors, size = 2 * half;
  for (std::size_t row = 0; row < half; ++row) {
    const Complex *first = &branch.y[row * size], *second = first + half * size;
    if (!std::equal(first, first + half, second + half) || !std::equal(first + half, first + size, second))
      return branch.y;
  }
  return std::span(branch.y).first(half * size);
}

void complete_admittance(Branch& branch) {
  if (!branch.basis.empty()) return update_admittance(branch);
  const std::size_t size = branch.nodes.size();
  for (std::size_t entry = branch.y.size(); entry < size * size; ++entry)
    branch.y.push_back(branch.y[mirror_of(entry, size)]);
}

}  // namespace

void write_feeder(TextFile& file, const Network& network, const FeederFacts& facts) {
  constexpr std::size_t record_bytes = 1 << 16;
  file << fmt::format("mase-feeder {}\n", feeder_file_version);
  RecordWriter record;
  feeder_fields(record, network, facts);
  record.write_to(file);
  for (const Branch& branch : network.branches) {
    branch_fields(record, branch);
    record(admittance_to_store(branch));
    if (record.bytes.size() >= record_bytes || &branch == &network.branches.back()) record.write_to(file);
  }
  file.flush();
}

void write_equipment(TextFile& file, const tables::Equipment& equipment) {
  RecordWriter record;
  equipment_fields(record, equipment);
  record.write_to(file);
}

FeederFileReader::FeederFileReader(std::filesystem::path path)
    : path_(std::move(path)), file_(path_, std::ios::binary), size_(std::filesystem::file_size(path_)) {
  std::string mark;
  int version = 0;
  if (!(file_ >> mark >> version).ignore() || mark != "mase-feeder") refuse_feeder_file(path_);
  if (version > feeder_file_version)
    throw InputError({path_.string()}, "a later version of mase wrote this; read it with that version");
}

void FeederFileReader::read_record() {
  std::array<std::uint32_t, 2> head{};
  if (!file_.read(reinterpret_cast<char*>(head.data()), sizeof head) || head[0] > size_)
    refuse_feeder_file(path_);
  record_.resize(head[0]);
  if (!file_.read(record_.data(), head[0]) || checksum(record_) != head[1]) refuse_feeder_file(path_);
}

Network FeederFileReader::read_feeder(FeederFacts& facts) {
  Network network;
  read_record();
  RecordReader record{path_, record_};
  feeder_fields(record, network, facts);
  network.branches.resize(facts.ratings.size());
  for (Branch& branch : network.branches) {
    if (record.rest.empty()) {
      read_record();
      record.rest = record_;
    }
    branch_fields(record, branch);
    record(branch.y);
    complete_admittance(branch);
  }
  return network;
}

void FeederFileReader::read_equipment(tables::Equipment& equipment) {
  read_record();
  RecordReader record{path_, record_};
  equipment_fields(record, equipment);
}

const tables::Equipment& EquipmentGatherer::at(EquipmentLog& log, int step,
                                               const std::vector<EquipmentEstimate>& estimates) {
  const Network& network = log.network_at(step);
  std::map<int, double> values;
  for (const EquipmentEstimate& estimate : estimates) {
    if (estimate.element.starts_with("vsource.")) continue;
    const auto [known, is_new] = branches_.try_emplace(estimate.element, none);
    for (int index = 0; is_new && known->second == none && index < std::ssize(network.branches); ++index) {
      const Branch& branch = network.branches[index];
      if (estimate.element.ends_with(branch.name) && full_name(branch) == estimate.element)
        known->second = index;
    }
    if (known->second != none) values[known->second] = estimate.value;
  }
  const BranchSettings moved = log.settings_at(step);
  equipment_.devices.clear();
  auto value = values.begin();
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const bool has_value = value != values.end() && value->first == index;
    if (!has_value && !(log.is_tracked(index) && moved.contains(full_name(network.branches[index]))))
      continue;
    tables::Equipment::Device& device = equipment_.devices.emplace_back();
    device.branch = index;
    device.setting = setting_of(network.branches[index]);
    device.is_estimated = has_value || log.origin(index, step) == EquipmentLog::Origin::estimated;
    if (!has_value) continue;
    const bool is_tap = network.branches[index].kind == BranchKind::transformer;
    (is_tap ? device.setting.taps[moved_winding(network, index)] : device.share) = (value++)->second;
  }
  equipment_.emf.clear();
  for (const VoltageSource& source : network.sources) {
    const auto estimate = std::ranges::find(estimates, "vsource." + source.name, &EquipmentEstimate::element);
    const bool is_estimated = estimate != estimates.end() && estimate->sigma != 0;
    equipment_.emf.push_back(is_estimated ? estimate->value : std::abs(source.emf[0]) / source.base_volts);
  }
  return equipment_;
}

}  // namespace mase
