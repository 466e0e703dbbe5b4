#include "formats/opendss/curves.hpp"

#include <algorithm>
#include <cmath>

#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

constexpr int most_points = 100'000'000;

/// The first `points` of `numbers`, or all if that is 0.
std::vector<double> first_points(int points, std::vector<double> numbers) {
  if (points > 0 && std::ssize(numbers) > points) numbers.resize(points);
  return numbers;
}

/// Every second number, from `first`.
std::vector<double> alternate(const std::vector<double>& numbers, std::size_t first) {
  std::vector<double> result(numbers.size() / 2);
  for (std::size_t k = 0; k < result.size(); ++k) result[k] = numbers[2 * k + first];
  return result;
}

auto largest_magnitude(const std::vector<double>& numbers) {
  return std::ranges::max_element(numbers, {}, [](double number) { return std::abs(number); });
}

void normalise(std::vector<double>& numbers, double base) {
  if (base <= 0 && !numbers.empty()) base = std::abs(*largest_magnitude(numbers));
  if (base == 0) return;
  for (double& number : numbers) number /= base;
}

void act_on_shape(LoadShape& shape, const Value& value) {
  if (value.choice({"normalize", "dblsave", "sngsave"}) > 0) {
    return value.context.warn("saving a load shape is skipped: a feeder never writes a file");
  }
  normalise(shape.p, shape.p_base);
  normalise(shape.q, shape.q_base);
  shape.actual = false;
}

/// Without a fixed interval, the first column of a file has the hours.
template <bool with_q>
void read_shape_table(LoadShape& shape, const Value& file) {
  int column = 0;
  if (shape.interval_seconds == 0) shape.hours = first_points(shape.points, file.file_column(column++));
  shape.p = first_points(shape.points, file.file_column(column++));
  if (with_q) shape.q = first_points(shape.points, file.file_column(column));
}

template <class Float>
void read_shape_floats(LoadShape& shape, const Value& file) {
  const std::vector<double> numbers = file.file_floats(sizeof(Float));
  if (shape.interval_seconds == 0) shape.hours = first_points(shape.points, alternate(numbers, 0));
  shape.p = first_points(shape.points, shape.interval_seconds == 0 ? alternate(numbers, 1) : numbers);
}

template <class T, std::vector<double> T::*member>
void set_points(T& target, const Value& value) {
  target.*member = first_points(target.points, value.numbers());
}

void set_curve_pairs(Curve& curve, const std::vector<double>& pairs) {
  curve.x = first_points(curve.points, alternate(pairs, 0));
  curve.y = first_points(curve.points, alternate(pairs, 1));
}

void read_curve_table(Curve& curve, const Value& file) {
  curve.x = first_points(curve.points, file.file_column(0));
  curve.y = first_points(curve.points, file.file_column(1));
}

}  // namespace

const LoadShape* LoadShape::named_or_none(const Value& value) {
  const bool built_in = value.text == "default" || value.text == "none";
  if (built_in && value.context.circuit.find(definition(), value.text) == nullptr) return nullptr;
  return &named<LoadShape>(value);
}

std::complex<double> LoadShape::peak() const {
  if (p.empty()) return 1;
  const auto point = largest_magnitude(p) - p.begin();
  return {p[point], point < std::ssize(q) ? q[point] : 0};
}

mase::LoadShape LoadShape::values() const {
  mase::LoadShape shape{name, interval_seconds, hours, p, q, actual};
  if (!q.empty()) shape.q.resize(p.size());
  if (interval_seconds > 0) {
    shape.hours.clear();
  } else if (hours.size() != p.size() || !std::ranges::is_sorted(hours)) {
    fail("{} has no interval, so it needs a rising hour for each point", full_name());
  }
  return shape;
}

const Class& LoadShape::definition() {
  using T = LoadShape;
  static const std::vector<Property<T>> properties = {
      {"npts", [](T& s, const Value& v) { s.points = v.integer(0, most_points); }},
      {"interval", [](T& s, const Value& v) { s.interval_seconds = 3600 * v.number(); }},
      {"mult", set_points<T, &T::p>},
      {"hour", set_points<T, &T::hours>},
      {"mean stddev", harmless},
      {"csvfile", read_shape_table<false>},
      {"sngfile", read_shape_floats<float>},
      {"dblfile", read_shape_floats<double>},
      {"action", act_on_shape},
      {"qmult", set_points<T, &T::q>},
      {"useactual", &T::actual},
      {"pmax qmax", harmless},
      {"sinterval", &T::interval_seconds},
      {"minterval", [](T& s, const Value& v) { s.interval_seconds = 60 * v.number(); }},
      {"pbase", &T::p_base},
      {"qbase", &T::q_base},
      {"pmult", set_points<T, &T::p>},
      {"pqcsvfile", read_shape_table<true>},
      {"memorymapping interpolation", harmless},
      {"like", like},
  };
  static const ClassOf<T> type("loadshape", {properties});
  return type;
}

double Curve::at(double position) const {
  if (x.empty() || x.size() != y.size()) fail("{} needs as many x as y values", full_name());
  if (x.size() == 1) return y[0];
  std::size_t after = 1;
  while (after + 1 < x.size() && x[after] < position) ++after;
  return std::lerp(y[after - 1], y[after], (position - x[after - 1]) / (x[after] - x[after - 1]));
}

const Class& Curve::definition() {
  using T = Curve;
  static const std::vector<Property<T>> properties = {
      {"npts", [](T& c, const Value& v) { c.points = v.integer(0, most_points); }},
      {"points", [](T& c, const Value& v) { set_curve_pairs(c, v.numbers()); }},
      {"yarray", set_points<T, &T::y>},
      {"xarray", set_points<T, &T::x>},
      {"csvfile", read_curve_table},
      {"sngfile", [](T& c, const Value& v) { set_curve_pairs(c, v.file_floats(sizeof(float))); }},
      {"dblfile", [](T& c, const Value& v) { set_curve_pairs(c, v.file_floats(sizeof(double))); }},
      // These serve only to query the curve; elements read its points as they are.
      {"x y xshift yshift xscale yscale", harmless},
      {"like", like},
  };
  static const ClassOf<T> type("xycurve", {properties});
  return type;
}

}  // namespace mase::opendss
