// Turns each kind of sampling into patterns of nodes × quantities × steps.

#include <array>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "io/table.hpp"
#include "simulate/simulate_block.hpp"

namespace mase::simulate {
namespace {

using Among = Pattern::Among;

enum class SamplingKind : std::uint8_t { slab, fiber, random, meters, pseudo, customers };
constexpr std::array<std::string_view, 6> sampling_kinds = {"slab",   "fiber",  "random",
                                                            "meters", "pseudo", "customers"};

/// Those that a meter reads; at a node, the first six.
constexpr auto metered_quantities = std::span(quantity_names).first<8>();

std::vector<Quantity> read_quantities(const Entry& entry, bool in_branches) {
  std::vector<Quantity> quantities;
  for (const Entry& item : entry.is_list() ? entry.items() : std::vector{entry})
    quantities.push_back(static_cast<Quantity>(item.choice(metered_quantities.first(in_branches ? 8 : 6))));
  return quantities;
}

/// The user counts steps from 1.
Steps read_steps(const Entry& entry, int steps) {
  constexpr int any = std::numeric_limits<int>::max();
  Steps chosen;
  if (entry.is_map()) {
    entry.allow_keys({"from", "to", "every"});
    if (const auto e = entry.find("from")) chosen.first = e->integer(1, any) - 1;
    if (const auto e = entry.find("to")) chosen.last = e->integer(chosen.first + 1, any) - 1;
    if (const auto e = entry.find("every")) chosen.every = e->integer(1, any);
    return chosen;
  }
  if (entry.is_list()) {
    for (const Entry& item : entry.items()) chosen.listed.push_back(item.integer(1, any) - 1);
    std::ranges::sort(chosen.listed);
  } else {
    const int count = entry.integer(0, steps);
    for (std::int64_t k = 1; k <= count; ++k)
      chosen.listed.push_back(static_cast<int>(k * steps / count) - 1);
  }
  if (chosen.listed.empty()) chosen.last = -1;
  return chosen;
}

std::vector<NamedMeter> read_meter_list(const std::filesystem::path& file) {
  Table table(file, std::vector<std::string>{"location", "quantity"});
  const int location = table.column("location"), quantity = table.column("quantity");
  std::vector<NamedMeter> meters;
  while (table.next()) {
    const auto found = std::ranges::find(metered_quantities, lower(table.text(quantity)));
    if (found == metered_quantities.end())
      table.fail(quantity, fmt::format("must be one of {}", fmt::join(metered_quantities, ", ")));
    meters.push_back(
        {table.name(location), static_cast<Quantity>(found - metered_quantities.begin()), table.place()});
  }
  return meters;
}

class SamplingReader {
 public:
  SamplingReader(const Entry& block, int steps, const std::vector<std::string>& area_labels)
      : steps_(steps), area_labels_(area_labels), place_(block.place()) {
    if (const auto e = block.find("noise")) noise_ = read_share(*e);
  }

  /// A kind's name, or a map with that as its `kind`.
  void add(const Entry& entry) {
    place_ = entry.place();
    const std::optional<Entry> kind = entry.is_map() ? entry.find("kind") : entry;
    if (!kind) entry.fail(fmt::format("needs a kind, one of {}", fmt::join(sampling_kinds, ", ")));
    keys_ = entry.is_map() ? std::optional(entry) : std::nullopt;
    add(static_cast<SamplingKind>(kind->choice(sampling_kinds)));
    if (patterns.size() > Pattern::most) entry.fail("makes the list too long; use a file of meters");
  }

  void add(SamplingKind kind) {
    constexpr std::array adders = {&SamplingReader::add_slab,   &SamplingReader::add_fiber,
                                   &SamplingReader::add_random, &SamplingReader::add_meters,
                                   &SamplingReader::add_pseudo, &SamplingReader::add_customers};
    (this->*adders[static_cast<int>(kind)])();
  }

  std::vector<Pattern> patterns;

 private:
  using enum Quantity;

  std::optional<Entry> find(std::string_view key) const { return keys_ ? keys_->find(key) : std::nullopt; }

  int read_area(const Entry& entry) const {
    if (area_labels_.empty())
      entry.fail("needs areas that do not depend on the ranks; give the scenario an areas key");
    const std::string label = lower(entry.text());
    if (label == "each") return Pattern::each_area;
    const auto found = std::ranges::find(area_labels_, label);
    if (found == area_labels_.end()) entry.fail("must be each, or one of " + list_some(area_labels_));
    return static_cast<int>(found - area_labels_.begin());
  }

  /// Reads the keys that all kinds have, and allows the `others`.
  Pattern begin(std::vector<Quantity> quantities, std::vector<std::string> others) const {
    others.insert(others.begin(), {"kind", "quantities", "steps", "area", "noise"});
    if (keys_) keys_->allow_keys(others);
    Pattern pattern;
    pattern.quantities = std::move(quantities);
    pattern.noise = noise_;
    pattern.draw = static_cast<int>(patterns.size());
    pattern.place = place_;
    const auto at = find("at");
    if (const auto e = find("quantities")) pattern.quantities = read_quantities(*e, at && at->is_list());
    if (const auto e = find("steps")) pattern.steps = read_steps(*e, steps_);
    if (const auto e = find("area")) pattern.area = read_area(*e);
    if (const auto e = find("noise")) pattern.noise = read_share(*e);
    return pattern;
  }

  void read_draw(Pattern& pattern, std::optional<double> usual_share, bool with_source) const {
    const auto count = find("count"), share = find("share"), source = find("source");
    if (count && share) share->fail("cannot be given with a count; remove one of them");
    if (count) pattern.count = count->integer(0, std::numeric_limits<int>::max());
    pattern.share = share ? read_share(*share) : usual_share;
    pattern.with_source = source ? source->flag() : with_source;
  }

  void add_slab() {
    Pattern snapshots = begin({vre, vim, vm, p, q}, {"count", "share", "source", "snapshots"});
    Pattern throughout = snapshots;
    throughout.among = Among::loaded;
    read_draw(throughout, 0.15, true);
    const auto steps = find("snapshots");
    snapshots.steps = steps ? read_steps(*steps, steps_) : Steps{.every = 8, .listed = {}};
    patterns.insert(patterns.end(), {throughout, snapshots});
  }

  void add_fiber() {
    Pattern some = begin({p, q}, {"count", "share", "source", "others"});
    if (find("quantities") && !find("others") && !find("count") && !find("share")) {
      patterns.push_back(some);
      return;
    }
    some.among = Among::loaded;
    read_draw(some, 0.15, true);
    Pattern rest = some;
    rest.the_rest = true;
    const auto others = find("others");
    rest.quantities = others ? read_quantities(*others, false) : std::vector{vre, vim, vm};
    patterns.insert(patterns.end(), {some, rest});
  }

  void add_random() {
    Pattern pattern = begin({vm, p, q}, {"share"});
    const auto share = find("share");
    pattern.chance = share ? read_share(*share) : 0.3;
    patterns.push_back(pattern);
  }

  void add_meters() {
    constexpr std::array<std::string_view, 3> groups = {"all", "loaded", "source"};
    const auto at = find("at"), file = find("file");
    if (!file && !(at && at->is_list())) {
      Pattern pattern = begin({vm}, {"at", "count", "share", "source", "file"});
      if (at) pattern.among = static_cast<Among>(at->choice(groups));
      read_draw(pattern, at ? std::nullopt : std::optional(0.05), !at);
      patterns.push_back(pattern);
      return;
    }
    Pattern pattern = begin({vm}, {file ? "file" : "at"});
    if (const auto e = find("area")) e->fail("cannot be given for meters that are named; remove it");
    if (const auto e = find("quantities"); e && file) e->fail("is given by the file; remove it");
    pattern.among = Among::named;
    if (file) pattern.named = read_meter_list(file->file());
    for (const Entry& item : at ? at->items() : std::vector<Entry>()) {
      for (const Quantity quantity : pattern.quantities)
        pattern.named.push_back({lower(item.text()), quantity, item.place()});
    }
    patterns.push_back(pattern);
  }

  void add_pseudo() {
    Pattern pattern = begin({p, q}, {});
    pattern.among = Among::loaded;
    pattern.pseudo = true;
    if (!find("noise")) pattern.noise = 0.5;
    patterns.push_back(pattern);
  }

  void add_customers() {
    Pattern powers = begin({vm, p}, {"count", "share", "vm_noise"});
    if (const auto e = find("area")) e->fail("cannot be given for customers; remove it");
    const auto is_other = [](Quantity quantity) { return quantity != vm && !is_power(quantity); };
    if (const auto e = find("quantities"); e && std::ranges::any_of(powers.quantities, is_other))
      e->fail("must be of vm, p and q, which are what a customer's meter reads");
    powers.among = Among::customers;
    read_draw(powers, 0.9, false);
    Pattern voltages = powers;
    const auto noise = find("vm_noise");
    voltages.noise = noise ? read_share(*noise) : powers.noise / 5;
    std::erase(powers.quantities, vm);
    std::erase_if(voltages.quantities, is_power);
    patterns.insert(patterns.end(), {powers, voltages});
  }

  int steps_;
  const std::vector<std::string>& area_labels_;
  double noise_ = 0.01;
  // Of the entry being read.
  Place place_;
  std::optional<Entry> keys_;
};

}  // namespace

std::vector<Pattern> read_sampling(const Entry& block, int steps, std::span<const std::string> usual_sampling,
                                   const std::vector<std::string>& area_labels) {
  SamplingReader reader(block, steps, area_labels);
  if (const auto sampling = block.find("sampling")) {
    for (const Entry& entry : sampling->is_list() ? sampling->items() : std::vector{*sampling})
      reader.add(entry);
  } else {
    for (const std::string& kind : usual_sampling)
      reader.add(static_cast<SamplingKind>(std::ranges::find(sampling_kinds, kind) - sampling_kinds.begin()));
  }
  return reader.patterns;
}

}  // namespace mase::simulate
