#include "estimation/parameters.hpp"

namespace mase {
namespace {

class EmfParameter : public Parameter {
 public:
  EmfParameter(const Admittance& admittance, int source) {
    for (const Admittance::NortonCurrent& norton : admittance.norton_currents()) {
      if (norton.source != source) continue;
      nodes.push_back(norton.node);
      per_unit_.current.push_back(norton.current);
    }
  }

  ElementStamp change(double value) const override {
    ElementStamp stamp = per_unit_;
    for (Complex& current : stamp.current) current *= value - 1;
    return stamp;
  }
  ElementStamp derivative(double /*value*/) const override { return per_unit_; }

 private:
  ElementStamp per_unit_;
};

/// A parameter of a branch, whose admittance changes by multiples of two fixed matrices.
class BranchParameter : public Parameter {
 public:
  BranchParameter(const Admittance& admittance, int index) : admittance_(admittance) {
    branch = index;
    const Branch& own = admittance.network().branches[index];
    for (int k = 0; k < std::ssize(own.nodes); ++k)
      nodes.push_back(is_coupled(own, k) && admittance.is_live(own.nodes[k]) ? own.nodes[k] : ground);
  }

 protected:
  /// `weights` times the admittances of `variants`, in the solvers' units.
  std::vector<Complex> combine(std::span<const Branch> variants, std::span<const double> weights) const {
    std::vector<Complex> y(nodes.size() * nodes.size());
    for (std::size_t entry = 0; entry < y.size(); ++entry) {
      const NodeId row = nodes[entry / nodes.size()], column = nodes[entry % nodes.size()];
      if (row == ground || column == ground) continue;
      for (std::size_t k = 0; k < weights.size(); ++k) y[entry] += weights[k] * variants[k].y[entry];
      y[entry] *= admittance_.scale(row, column);
    }
    return y;
  }
  ElementStamp stamp(double first, double second) const {
    ElementStamp result{first_, {}};
    for (std::size_t entry = 0; entry < first_.size(); ++entry)
      result.y[entry] = first * first_[entry] + second * second_[entry];
    return result;
  }

  std::vector<Complex> first_, second_;

 private:
  const Admittance& admittance_;
};

/// The admittance is a quadratic in x = 1 / tap − 1 / nominal, so three taps give it exactly.
class TapParameter : public BranchParameter {
 public:
  TapParameter(const Admittance& admittance, int transformer, int winding)
      : BranchParameter(admittance, transformer) {
    constexpr double h = 0.25;
    std::vector<Branch> variants(3, admittance.network().branches[transformer]);
    nominal = variants[0].windings[winding].tap;
    set_tap(variants[0], winding, 1 / (1 / nominal - h));
    set_tap(variants[2], winding, 1 / (1 / nominal + h));
    first_ = combine(variants, std::array{-0.5 / h, 0.0, 0.5 / h});
    second_ = combine(variants, std::array{0.5 / (h * h), -1 / (h * h), 0.5 / (h * h)});
  }

  ElementStamp change(double value) const override {
    const double x = 1 / value - 1 / nominal;
    return stamp(x, x * x);
  }
  ElementStamp derivative(double value) const override {
    const double x = 1 / value - 1 / nominal, by_value = -1 / (value * value);
    return stamp(by_value, 2 * x * by_value);
  }
};

class CapacitorParameter : public BranchParameter {
 public:
  CapacitorParameter(const Admittance& admittance, int capacitor) : BranchParameter(admittance, capacitor) {
    std::vector<Branch> variants(2, admittance.network().branches[capacitor]);
    nominal = is_closed(variants[0])
                  ? steps_in_service(variants[0]) / static_cast<double>(variants[0].steps.size())
                  : 0;
    set_closed(variants[1], true);
    first_ = combine(variants, std::array{0.0, 1.0});
    second_.resize(first_.size());
  }

  ElementStamp change(double value) const override { return stamp(value - nominal, 0); }
  ElementStamp derivative(double /*value*/) const override { return stamp(1, 0); }
};

}  // namespace

std::unique_ptr<Parameter> tap_parameter(const Admittance& admittance, int transformer, int winding) {
  return std::make_unique<TapParameter>(admittance, transformer, winding);
}

std::unique_ptr<Parameter> capacitor_parameter(const Admittance& admittance, int capacitor) {
  return std::make_unique<CapacitorParameter>(admittance, capacitor);
}

Complex ElementStamp::injected(std::size_t place, std::span<const NodeId> nodes,
                               std::span<const Complex> v) const {
  Complex sum = current.empty() ? Complex() : current[place];
  for (std::size_t k = 0; k < nodes.size() && !y.empty(); ++k) {
    if (nodes[k] != ground) sum -= times(y[place * nodes.size() + k], v[nodes[k]]);
  }
  return sum;
}

std::unique_ptr<Parameter> emf_parameter(const Admittance& admittance, int source) {
  return std::make_unique<EmfParameter>(admittance, source);
}

void add_injected(const Parameter& parameter, const ElementStamp& stamp, double scale,
                  std::span<const Complex> v, std::span<Complex> currents) {
  for (std::size_t k = 0; k < parameter.nodes.size(); ++k) {
    if (parameter.nodes[k] != ground)
      currents[parameter.nodes[k]] += scale * stamp.injected(k, parameter.nodes, v);
  }
}

}  // namespace mase
