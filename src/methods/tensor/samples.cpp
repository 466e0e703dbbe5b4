#include "methods/tensor/samples.hpp"

namespace mase::tensor {

void Samples::add_row(int node, std::span<const Sample> samples) {
  node_.push_back(node);
  phase_.push_back(phase_class(nodes_->names[node]));
  for (int quantity = 0; quantity < quantities_; ++quantity) {
    for (const Sample& sample : samples) {
      if (sample.quantity == quantity) samples_.push_back(sample);
    }
    start_.push_back(samples_.size());
  }
}

}  // namespace mase::tensor
