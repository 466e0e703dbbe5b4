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

}  // namespace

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
