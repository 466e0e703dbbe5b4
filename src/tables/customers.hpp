#pragma once

#include "tables/channels.hpp"

namespace mase::tables {

/// Each customer's voltage against its limits, and the spans beyond them.
class Customers {
 public:
  /// Without a `network` they are the `nodes`. Both must outlive this.
  Customers(const Network* network, const std::vector<std::string>& nodes, const Rules& rules);

  /// Sets the customers' figures. `volts` are by node, and empty without a network.
  void measure(const Step& step, std::span<const Complex> volts, StepFigures& figures) const;
  /// Takes up those figures, and adds the spans that have ended to `ended`. Where an outage rests on a switch
  /// that was estimated, only a customer's own meter makes it sure.
  void add(const Step& step, const Clock& clock, const Channels& channels, const StepFigures& figures,
           bool has_estimated_opening, std::vector<Excursion>& ended);
  /// As if the run ended here: adds the spans that go on to `ended`.
  std::vector<Customer> rows(const Clock& clock, const Channels& channels,
                             std::vector<Excursion>& ended) const;

  std::string name(int customer) const;
  /// That of its own meter, or else of one at its node; empty if there is none.
  const std::string& meter(int customer, const Channels& channels) const;

  void serialize(auto& archive) { archive(records_, ten_minutes_, week_); }

 private:
  /// Where its voltage is taken.
  struct Connection {
    int device = none;
    NodeId node = 0;
    int first_span = 0, spans = 0;  ///< In `spans_`. With none, it is that of `node`.
    int limits = 0;                 ///< In `limits_`.
    double base_volts = 1;
  };
  /// Steps that are judged as one: a single one, or those of ten minutes.
  struct Sample {
    Extreme voltage;
    int last_step = none;
    Time to{};
    double length = 0;

    void serialize(auto& archive) { archive(voltage, last_step, to, length); }
  };
  struct Record {
    void add_voltage(const Sample& sample, const Limits& limits, const Clock& clock,
                     std::vector<Excursion>& ended);
    void extend(Excursion::Kind kind, const Sample& sample, Certainty level, const Clock& clock,
                std::vector<Excursion>& ended);
    void end_span(const Clock& clock, std::vector<Excursion>& ended);
    void add_to_mean(const Sample& sample);
    void end_mean(const Limits& limits, const Clock& clock, std::vector<Excursion>& ended);
    /// The share outside the band is one of `least_length` at least.
    void end_week(double least_length);

    Extreme lowest, highest;
    Hours low, high, out;  ///< In the clock's lengths, as is `span.hours`.
    Certainty certainty = Certainty::no_finding;
    Excursion span;
    Sample mean;  ///< Its `value` and `sigma` are sums, of squares and of sigmas times length.
    double week_outside = 0, week_length = 0, worst_week = 0;
    bool passed_outer_limit = false;

    void serialize(auto& archive) {
      archive(lowest, highest, low, high, out, certainty, span, mean, week_outside, week_length, worst_week,
              passed_outer_limit);
    }
  };
  enum Evidence : char { no_reading = 0, voltage_read = 1, read_as_dead = 2 };

  void add_load(int device, const DeviceMeter& meter, const Rules& rules);
  void note_readings(const Step& step, const Channels& channels);
  void follow_channels(const Channels& channels) const;

  const Network* network_;
  const std::vector<std::string>& nodes_;
  std::vector<Connection> connections_;
  std::vector<Leg> spans_;
  std::vector<Limits> limits_;
  std::vector<double> kv_of_limits_;
  std::vector<Record> records_;
  double ten_minutes_ = 0, week_ = 0;  ///< The numbers of the present ones.

  std::vector<char> at_device_, at_node_;  ///< The `Evidence` of the present step.
  // The first channel at each, but one with an id before any without.
  mutable std::vector<int> channel_of_device_, channel_of_node_;
  mutable std::size_t channels_followed_ = 0;
};

}  // namespace mase::tables
