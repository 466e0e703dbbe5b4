#include "formats/opendss/curves.hpp"

#include <algorithm>
#include <cmath>

#include "formats/opendss/context.hpp"
#include "network/injection.hpp"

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
  constexpr int most_zeros = 1'000'000;
  std::vector<double>& numbers = target.*member = first_points(target.points, value.numbers());
  // A file shortens the shape, but a list is filled up.
  if (value.text.find('=') != std::string_view::npos || std::ssize(numbers) >= target.points) return;
  if (target.points - std::ssize(numbers) > most_zeros) fail("it has far fewer numbers than npts");
  numbers.resize(target.points);
  value.context.warn("a list has fewer numbers than npts; the rest count as zero, as in OpenDSS");
}

std::vector<Property<ScalarShape>> scalar_shape_properties(std::string_view values) {
  using T = ScalarShape;
  return {{"npts", [](T& s, const Value& v) { s.points = v.integer(0, most_points); }},
          {"interval", [](T& s, const Value& v) { s.interval_seconds = 3600 * v.number(); }},
          {values, [](T& s, const Value& v) { set_points<LoadShape, &T::p>(s, v); }},
          {"hour", [](T& s, const Value& v) { set_points<LoadShape, &T::hours>(s, v); }},
          {"mean stddev", harmless},
          {"csvfile", [](T& s, const Value& v) { read_shape_table<false>(s, v); }},
          {"sngfile", [](T& s, const Value& v) { read_shape_floats<float>(s, v); }},
          {"dblfile", [](T& s, const Value& v) { read_shape_floats<double>(s, v); }},
          {"sinterval", &T::interval_seconds},
          {"minterval", [](T& s, const Value& v) { s.interval_seconds = 60 * v.number(); }},
          {"action", harmless},
          {"like", like}};
}

template <class Float>
void read_growth_floats(GrowthShape& shape, const Value& file) {
  const std::vector<double> numbers = file.file_floats(sizeof(Float));
  shape.years = first_points(shape.points, alternate(numbers, 0));
  shape.multipliers = first_points(shape.points, alternate(numbers, 1));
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
  if (value.text == "none" && value.context.circuit.find(definition(), value.text) == nullptr) return nullptr;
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

Complex LoadShape::at(double seconds) const {
  if (points == 0 || !(std::abs(seconds) < 1e15 * std::max(interval_seconds, 1e-6))) return {1, 1};
  if (!in_use) in_use = values();
  if (holds_each_point && interval_seconds == 0 && !hours.empty()) {
    const double hour = seconds / 3600 > hours.back() && hours.back() > 0
                            ? std::fmod(seconds / 3600, hours.back())
                            : seconds / 3600;
    const auto after = std::ranges::upper_bound(hours, hour + 1e-5);
    seconds = 3600 * (after == hours.begin() ? *after : *(after - 1));
  }
  return shape_at(*in_use, seconds);
}

void LoadShape::copy(const LoadShape& other) {
  copy_settings(*this, other);
  built_in = false;
}

const Class& temperature_shape_class() {
  static const ClassOf<ScalarShape> type("tshape", {scalar_shape_properties("temp")});
  return type;
}

const Class& price_shape_class() {
  static const ClassOf<ScalarShape> type("priceshape", {scalar_shape_properties("price")});
  return type;
}

double GrowthShape::at(int year) const {
  double product = 1;
  const std::size_t count = std::min(years.size(), multipliers.size());
  for (std::size_t k = 0; k < count; ++k) {
    const double end = k + 1 < count ? std::min<double>(years[k + 1], year) : year;
    product *= std::pow(multipliers[k], std::max(end - years[k], 0.0));
  }
  return product;
}

const Class& GrowthShape::definition() {
  using T = GrowthShape;
  const auto read_table = [](T& g, const Value& v) {
    g.years = first_points(g.points, v.file_column(0));
    g.multipliers = first_points(g.points, v.file_column(1));
  };
  static const ClassOf<T> type("growthshape",
                               {{{"npts", [](T& g, const Value& v) { g.points = v.integer(0, most_points); }},
                                 {"year", set_points<T, &T::years>},
                                 {"mult", set_points<T, &T::multipliers>},
                                 {"csvfile", +read_table},
                                 {"sngfile", read_growth_floats<float>},
                                 {"dblfile", read_growth_floats<double>},
                                 {"like", like}}});
  return type;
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
      {"memorymapping", harmless},
      {"interpolation",
       [](T& s, const Value& v) {
         s.holds_each_point = v.choice({"avg", "edge"}) == 1;
       }},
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
  if (x[after] == x[after - 1]) return y[after];
  return std::lerp(y[after - 1], y[after], (position - x[after - 1]) / (x[after] - x[after - 1]));
}

double Curve::position_of(double value) const {
  if (x.empty() || x.size() != y.size()) fail("{} needs as many x as y values", full_name());
  for (std::size_t k = 1; k < x.size(); ++k) {
    if (y[k] != y[k - 1] && (value - y[k - 1]) * (value - y[k]) <= 0)
      return std::lerp(x[k - 1], x[k], (value - y[k - 1]) / (y[k] - y[k - 1]));
  }
  return std::abs(value - y.front()) < std::abs(value - y.back()) ? x.front() : x.back();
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
