#pragma once

// The objects of a feeder, and the classes that say what their properties mean.
//
// As in OpenDSS, setting a property takes effect at once and may change others, so their order matters.

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "formats/opendss/fault.hpp"
#include "formats/opendss/lexer.hpp"
#include "formats/opendss/value.hpp"
#include "mase/error.hpp"

namespace mase::opendss {

class Builder;
class Circuit;
class Class;
struct Control;
struct Element;
struct Settings;

/// A line of a file, whose name the interpreter keeps alive.
struct Origin {
  const std::string* file = nullptr;
  long line = 0;

  [[nodiscard]] Place place() const { return {*file, line}; }
};

struct Object {
  virtual ~Object() = default;

  /// Takes the defaults that depend on the circuit.
  virtual void start(Circuit& /*circuit*/) {}

  /// Derives what follows from the properties, at the end of each command that sets some.
  virtual void finish() {}

  virtual Element* as_element() { return nullptr; }

  /// Whether a property that cannot be read is only worth a warning, since it is no part of the network.
  [[nodiscard]] virtual bool tolerates_faults() const { return false; }

  [[nodiscard]] std::string full_name() const;

  const Class* type = nullptr;
  std::string name;
  Origin origin;
  double base_frequency = 60;  ///< At which its reactances are given.
};

/// `bus.1.2`: a bus, by its index in the circuit, and the nodes named after it.
struct Terminal {
  int bus = -1;
  std::vector<int> nodes;
};

/// An `Open` or `Close`.
struct Switching {
  static constexpr int all_phases = -1;
  static constexpr int last_terminal = -1;
  int terminal = 0;
  int conductor = all_phases;
  bool open = true;
};

/// An object that is part of the circuit, unlike a line code or load shape.
struct Element : Object {
  Element* as_element() final { return this; }

  virtual Control* as_control() { return nullptr; }

  /// Adds itself to the network. Controls do so last, when the branches are there.
  virtual void add_to(Builder& /*builder*/) const {}
  virtual void add_control_to(Builder& /*builder*/) const {}

  /// Brings what it added up to date with the clock and its own state. Returns whether a source changed.
  virtual bool refresh(Builder& /*builder*/) const { return false; }

  /// Derives what OpenDSS derives only when it builds its admittance matrix.
  virtual void prepare_to_solve(const Settings& /*settings*/) {}

  void operate(const Switching& switching);

  /// Whether a phase of the first terminal is open.
  [[nodiscard]] bool is_open_at(int phase) const;
  /// Whether any phase is, at any terminal.
  [[nodiscard]] bool is_opened() const;

  void connect(int terminal, const Value& bus);

  int ordinal = 0;  ///< Its place in the order of definition.
  bool enabled = true;
  int phases = 3;
  std::vector<Terminal> terminals;
  int active_terminal = 0;  ///< What `Open` means if it names none: the one that OpenDSS touched last.
  std::vector<Switching> switchings;
};

/// A line, transformer, capacitor, reactor or fault.
struct BranchElement : Element {
  double rated_amps = 0;  ///< 0: derived from its size.
};

/// `like=`: takes the settings of `other`, but not its name, buses or state.
template <class T>
void copy_settings(T& object, const T& other) {
  T copy = other;
  copy.name = object.name;
  copy.origin = object.origin;
  if constexpr (std::is_base_of_v<Element, T>) {
    copy.ordinal = object.ordinal;
    copy.enabled = true;
    copy.terminals = object.terminals;
    copy.switchings = object.switchings;
  }
  object = copy;
}

class Class {
 public:
  explicit Class(std::string_view name);
  virtual ~Class() = default;

  [[nodiscard]] std::string_view name() const { return name_; }

  /// Small, and different for each class.
  [[nodiscard]] std::size_t number() const { return number_; }

  /// In OpenDSS's order, which gives positional values and abbreviations their meaning.
  /// Empty for a class that is not read, whose properties are passed over except `enabled`.
  [[nodiscard]] virtual const Keywords& properties() const = 0;

  [[nodiscard]] virtual std::unique_ptr<Object> make() const = 0;
  virtual void set(Object& object, int property, const Value& value) const = 0;

 private:
  std::string_view name_;
  std::size_t number_;
};

/// The object of that class that `value` names. Throws `Fault` if there is none.
Object& named_object(const Class& type, const Value& value);

/// The element that `value` names as `class.name`.
Element& named_element(const Value& value);

/// The object that `value` names, for a `T` that has a `static const Class& definition()`.
template <class T>
T& named(const Value& value) {
  return static_cast<T&>(named_object(T::definition(), value));
}

/// What a property means if it is not simply stored.
enum Treatment {
  harmless,  ///< It has no bearing on the steady state.
  like,      ///< It copies another object, by `T::copy` or else by `copy_settings`.
};

/// One or more properties, parted by blanks, and the member that takes their value or what else is done.
template <class T>
struct Property {
  std::string_view names;
  std::variant<Treatment, double T::*, bool T::*, void (*)(T&, const Value&)> action;
};

template <class T>
class ClassOf : public Class {
 public:
  /// A class's properties may come in several runs, so that classes can share some.
  ClassOf(std::string_view name, std::initializer_list<std::vector<Property<T>>> runs) : Class(name) {
    for (const std::vector<Property<T>>& run : runs) table_.add(run);
  }

  [[nodiscard]] const Keywords& properties() const override { return table_.keywords; }
  [[nodiscard]] std::unique_ptr<Object> make() const override { return std::make_unique<T>(); }

  void set(Object& object, int property, const Value& value) const override {
    T& target = static_cast<T&>(object);
    const auto& action = table_.entries[property].action;
    if (const auto* number = std::get_if<1>(&action)) {
      target.** number = value.number();
    } else if (const auto* flag = std::get_if<2>(&action)) {
      target.** flag = value.yes();
    } else if (const auto* function = std::get_if<3>(&action)) {
      (*function)(target, value);
    } else {
      treat(std::get<0>(action), target, value);
    }
  }

 private:
  void treat(Treatment treatment, T& target, const Value& value) const {
    if (treatment != like) return;
    const T& other = static_cast<const T&>(named_object(*this, value));
    if constexpr (requires { target.copy(other); }) {
      target.copy(other);
    } else {
      copy_settings(target, other);
    }
  }

  KeywordTable<Property<T>> table_;
};

/// The properties that end the list of every element.
template <class T>
std::vector<Property<T>> element_properties() {
  return {{"basefreq", [](T& e, const Value& v) { e.base_frequency = v.positive(); }},
          {"enabled", &T::enabled},
          {"like", like}};
}

/// Those that come before them in every branch.
template <class T>
std::vector<Property<T>> branch_properties() {
  return {{"normamps", &T::rated_amps}, {"emergamps faultrate pctperm repair", harmless}};
}

}  // namespace mase::opendss
