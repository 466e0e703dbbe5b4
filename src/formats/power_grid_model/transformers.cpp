// A transformer is a π section between two ideal ones, and one of three windings is three of those in a star.
// The sections are in VA at the windings' tapped voltages, until `add_to` turns them into siemens.

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "formats/power_grid_model/components.hpp"

namespace mase::pgm {
namespace {

enum class Connection : std::uint8_t { wye, grounded_wye, delta, zigzag, grounded_zigzag };

struct Side {
  Connection connection = Connection::grounded_wye;
  Complex grounding;  ///< Three times the neutral's impedance, in 1/VA.
};

struct Section {
  Complex impedance;  ///< In 1/VA.
  Complex magnetising, zero_magnetising;
  std::array<Side, 2> sides;
  long clock = 0;  ///< The second side lags by this many twelfths of a turn.
};

/// Its real part is `real`, as far as its size allows an imaginary part.
Complex with_size(double size, double real) {
  return {real, std::copysign(std::sqrt(std::max(0.0, size * size - real * real)), size)};
}

Ports zero_sequence(const Section& section) {
  const auto& [from, to] = section.sides;
  Ports ports(2);
  if (from.connection == Connection::grounded_wye && to.connection == Connection::grounded_wye) {
    const Complex half = section.zero_magnetising / 2.0;
    ports = pi_section(1.0 / (section.impedance + from.grounding + to.grounding), half, half);
    if (section.clock % 4 != 0) ports.transform(0, -1);  // a reversed winding
    return ports;
  }
  constexpr double zigzag_share = 0.1;  // of the short-circuit impedance
  for (const int k : {0, 1}) {
    const Side& side = section.sides[k];
    if (side.connection == Connection::grounded_zigzag)
      ports(k, k) = 1.0 / (zigzag_share * section.impedance + side.grounding);
    if (side.connection != Connection::grounded_wye) continue;
    Complex inner = section.zero_magnetising;
    if (section.sides[1 - k].connection == Connection::delta) inner += 1.0 / section.impedance;
    ports(k, k) = inner / (1.0 + inner * side.grounding);
  }
  return ports;
}

SequencePorts ports_of(const Section& section) {
  Ports positive = pi_section(1.0 / section.impedance, section.magnetising / 2.0, section.magnetising / 2.0);
  positive.transform(0, std::polar(1.0, radians(30.0 * static_cast<double>(section.clock))));
  return SequencePorts::reciprocal(positive, zero_sequence(section));
}

class TransformerReader {
 public:
  /// `sides` are the endings of the attributes that each winding has.
  TransformerReader(const Record& record, std::vector<std::string> sides)
      : record_(record), sides_(std::move(sides)), windings_(sides_.size()) {
    for (std::size_t k = 0; k < sides_.size(); ++k) {
      windings_[k].volts = record.positive("u" + std::to_string(k + 1));
      windings_[k].tap_step = 0;
    }
    neutral_ = record.number("tap_nom", 0);
    lowest_ = record.number("tap_min", neutral_);
    highest_ = record.number("tap_max", neutral_);
    position_ = std::clamp(record.number("tap_pos", neutral_), std::min(lowest_, highest_),
                           std::max(lowest_, highest_));
    Winding& tapped = windings_[tap_side()];
    const double step = record.number("tap_size", 0) / tapped.volts * (highest_ > lowest_ ? 1 : -1);
    tapped.tap = 1 + (position_ - neutral_) * step;
    tapped.min_tap = 1 + (lowest_ - neutral_) * step;
    tapped.max_tap = 1 + (highest_ - neutral_) * step;
    tapped.tap_step = std::abs(step);
    if (!(tapped.tap > 0)) record.fail("tap_size", "leaves the winding no voltage; correct it");
  }

  int tap_side() const {
    return record_.find("tap_side") ? record_.choice("tap_side", static_cast<int>(sides_.size())) : 0;
  }

  /// An attribute that runs in straight lines from the nominal tap to its values at the two ends.
  double at_tap(const std::string& attribute) const {
    const double nominal = record_.number(attribute);
    const bool upward = (position_ - neutral_) * (highest_ - neutral_) > 0;
    const double end = upward ? highest_ : lowest_;
    if (end == neutral_) return nominal;
    return std::lerp(nominal, record_.number(attribute + (upward ? "_max" : "_min"), nominal),
                     (position_ - neutral_) / (end - neutral_));
  }

  Complex magnetising(double va) const {
    return std::conj(with_size(va * record_.number("i0"), record_.number("p0")));
  }

  /// By default its loss is the iron's, and the copper's for the greater current.
  Complex zero_magnetising(double va) const {
    const double usual = record_.number("i0"), current = record_.number("i0_zero_sequence", usual);
    const double watts = record_.number("p0") + record_.number("pk") * (current * current - usual * usual);
    return std::conj(with_size(va * current, record_.number("p0_zero_sequence", watts)));
  }

  Side side(int k) const {
    const Complex ohms(record_.number("r_grounding_" + sides_[k], 0),
                       record_.number("x_grounding_" + sides_[k], 0));
    return {static_cast<Connection>(record_.choice("winding_" + sides_[k], 5)),
            3.0 * ohms / std::pow(windings_[k].volts * windings_[k].tap, 2)};
  }

  Complex impedance(double uk, double pk, double va) const {
    const Complex per_unit = with_size(uk, pk / va);
    if (per_unit == 0.0) record_.fail("a winding has no short-circuit impedance; correct uk and pk");
    return per_unit / va;
  }

  int add_to(NetworkBuilder& builder, const Component& component, SequencePorts ports, double va) const {
    for (Ports* sequence : {&ports.positive, &ports.negative, &ports.zero}) {
      for (int k = 0; k < std::ssize(windings_); ++k)
        sequence->transform(k, windings_[k].volts * windings_[k].tap);
    }
    const double amps = va / (std::numbers::sqrt3 * windings_[0].volts);
    return builder.add_transformer({record_.name(), component.terminals, amps}, windings_, ports);
  }

 private:
  const Record& record_;
  std::vector<std::string> sides_;
  std::vector<Winding> windings_;
  double neutral_, lowest_, highest_, position_;
};

int add_two_windings(const Record& record, const Component& component, NetworkBuilder& builder) {
  const TransformerReader reader(record, {"from", "to"});
  const double va = record.positive("sn");
  const Section section{reader.impedance(reader.at_tap("uk"), reader.at_tap("pk"), va),
                        reader.magnetising(va),
                        reader.zero_magnetising(va),
                        {reader.side(0), reader.side(1)},
                        record.integer("clock")};
  return reader.add_to(builder, component, ports_of(section), va);
}

int add_three_windings(const Record& record, const Component& component, NetworkBuilder& builder) {
  const TransformerReader reader(record, {"1", "2", "3"});
  const std::array va = {record.positive("sn_1"), record.positive("sn_2"), record.positive("sn_3")};
  // By the winding that a pair leaves out, on a base of 1 VA.
  std::array<double, 3> uk{}, pk{};
  for (int k = 0; k < 3; ++k) {
    const std::string pair = std::array{"23", "13", "12"}[k];
    const double smaller = std::min(va[(k + 1) % 3], va[(k + 2) % 3]);
    uk[k] = reader.at_tap("uk_" + pair) / smaller;
    pk[k] = reader.at_tap("pk_" + pair) / (smaller * smaller);
  }
  constexpr int star = 3;
  SequencePorts all{Ports(4), Ports(4), Ports(4)};
  for (int k = 0; k < 3; ++k) {
    const auto arm = [k](const auto& pairs) {
      return (pairs[(k + 1) % 3] + pairs[(k + 2) % 3] - pairs[k]) / 2;
    };
    Section section{reader.impedance(arm(uk), arm(pk), 1), 0, 0, {reader.side(k), {}}};
    if (k == 0) {
      section.magnetising = section.zero_magnetising = reader.magnetising(va[0]);
      section.sides[0].connection = Connection::grounded_wye;
    } else {
      section.sides[1].connection = reader.side(0).connection;
      section.clock = -record.integer(k == 1 ? "clock_12" : "clock_13");
    }
    const SequencePorts ports = ports_of(section);
    all.positive.connect(ports.positive, k, star);
    all.zero.connect(ports.zero, k, star);
  }
  return reader.add_to(builder, component,
                       SequencePorts::reciprocal(all.positive.without(star), all.zero.without(star)), va[0]);
}

RegControl read_tap_regulator(const Record& record, const Components& components, const Network& network) {
  const Component& regulated = components.named_by(record, "regulated_object");
  if (!regulated.record->table().ends_with("transformer"))
    record.fail("regulated_object", "is no transformer; correct it");
  const int windings = network.branches[regulated.branch].terminals();
  RegControl control;
  control.name = record.name();
  control.transformer = regulated.branch;
  control.winding = record.choice("control_side", windings);
  control.tap_winding = static_cast<int>(regulated.record->integer("tap_side", 0));
  control.pt_ratio = control.ct_amps = 1;
  control.forward.volts = record.number("u_set") / std::numbers::sqrt3;
  control.forward.band = record.number("u_band") / std::numbers::sqrt3;
  control.forward.drop =
      Complex(record.number("line_drop_compensation_r", 0), record.number("line_drop_compensation_x", 0)) /
      static_cast<double>(network.nodes[0].phase_count());
  return control;
}

}  // namespace

void add_transformers(const Tables& tables, Components& components, NetworkBuilder& builder,
                      std::vector<std::string>& warnings) {
  for (const Record& record : tables["transformer"]) {
    Component& component = components.add(record);
    component.terminals = {components.terminal(record, "from_node", "from_status"),
                           components.terminal(record, "to_node", "to_status")};
    component.branch = add_two_windings(record, component, builder);
  }
  for (const Record& record : tables["three_winding_transformer"]) {
    Component& component = components.add(record);
    for (const std::string side : {"1", "2", "3"})
      component.terminals.push_back(components.terminal(record, "node_" + side, "status_" + side));
    component.branch = add_three_windings(record, component, builder);
  }
  std::vector<std::string> idle;
  for (const Record& record : tables["transformer_tap_regulator"]) {
    if (!record.flag("status")) continue;
    idle.push_back(record.label());
    if (record.find("u_set"))
      builder.add_regulator(read_tap_regulator(record, components, builder.network()));
  }
  if (!idle.empty())
    warnings.push_back("taps stay at tap_pos, as by power-grid-model's default, in spite of " +
                       list_some(idle));
}

}  // namespace mase::pgm
