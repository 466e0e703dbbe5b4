#pragma once

#include <complex>
#include <initializer_list>
#include <string_view>
#include <vector>

namespace mase::opendss {

class Context;

/// The most conductors, windings or capacitor steps of one element.
constexpr int most_conductors = 64;

/// The text given for a property, and the ways to read it. Each throws `Fault` if the text does not fit.
struct Value {
  std::string_view text;     ///< In lower case.
  std::string_view written;  ///< The same as the file has it.
  bool enclosed;
  Context& context;

  /// Finite. An enclosed value is an expression in reverse Polish notation.
  [[nodiscard]] double number() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] int integer(int least, int most) const;
  [[nodiscard]] int count() const { return integer(1, most_conductors); }
  [[nodiscard]] bool yes() const;
  /// Seconds, from a number that may end in `s`, `m` or `h`.
  [[nodiscard]] double duration() const;

  /// The index of the first of `options` that the text abbreviates, or that abbreviates the text.
  /// Else, with a warning, of the only one that starts with the same two letters.
  [[nodiscard]] int choice(std::initializer_list<std::string_view> options) const;
  [[nodiscard]] bool is_delta() const;
  [[nodiscard]] bool means_open() const { return choice({"close", "open", "trip"}) > 0; }

  /// The metres in a unit of length, or 0 for `none`.
  [[nodiscard]] double unit() const;

  [[nodiscard]] std::vector<Value> items() const;

  /// A list, or the contents of `file=NAME [col=N] [header=yes]`, `sngfile=NAME` or `dblfile=NAME`.
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] std::complex<double> complex() const;

  /// A symmetric matrix, row-major, from the lower triangle of rows that are parted by `|`.
  [[nodiscard]] std::vector<double> matrix(int size) const;

  /// A column, from 0, of the text file that this value names.
  [[nodiscard]] std::vector<double> file_column(int column, bool header = false) const;

  /// The numbers of 4 or 8 bytes in the binary file that this value names.
  [[nodiscard]] std::vector<double> file_floats(std::size_t bytes_each) const;

  /// The value that `piece`, a view into `text`, stands for.
  [[nodiscard]] Value part(std::string_view piece, bool is_enclosed = false) const {
    return {piece, written.substr(piece.data() - text.data(), piece.size()), is_enclosed, context};
  }
};

}  // namespace mase::opendss
