#pragma once

#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "readings/catalogue.hpp"
#include "readings/meter_directory.hpp"
#include "readings/registers.hpp"
#include "readings/skip_log.hpp"
#include "readings/source_survey.hpp"

namespace mase {

/// Makes readings in the default units of the values of one source, whatever the layout of its tables.
/// For each value, the layout's reader calls `aim`, and then `add` or `skip`.
class ReadingMaker {
 public:
  /// What a file says of a value. `aim` completes it.
  struct Target {
    std::string_view id;  ///< In lower case; without `locations`, the location.
    std::string_view phase;
    std::optional<Measured> measured;
    std::string_view unit;
    int ordinal = 0;  ///< Among a meter's channels that add up.

    std::string_view location;
    MeterDirectory::Placement* placement = nullptr;
  };
  /// A sigma that comes with the value.
  struct OwnSigma {
    double amount = NAN;  ///< In the value's unit, or in percent. NaN if it has none.
    bool is_percent = false;
  };

  /// `source` and `catalogue` must outlive this.
  ReadingMaker(const ReadingSource& source, BaseLookup base_volts, Catalogue& catalogue, ReadingSink sink);

  /// For a feed without an end: nothing is held back for `finish`, and `refuse` hears why a value that was
  /// meant to be a reading is none.
  void go_live(std::function<void(std::string_view)> refuse) { refuse_ = std::move(refuse); }
  /// For a cell without a number. True if that was refused.
  bool refuses_word(std::string_view word);

  /// Before each table. `place` follows its rows. `noun` is what a skipped value is counted as.
  void begin_table(const Place& place, const char* code_page, std::string_view noun);
  void count_row() { ++summary_.rows; }

  /// False if a row with that quality flag is to be skipped; it is counted then.
  bool keeps_quality(std::string_view flag);
  /// False if the id is to be skipped; it is counted then. It leaves `measured` empty if nothing gives it.
  bool aim(Target& target);
  /// Returns what is wrong with the value, as it follows that in a message, or null.
  const char* add(const Target& target, Measured measured, const Period& period, double value, OwnSigma own);
  /// `reason` is a literal.
  void skip(std::string_view reason, std::string_view example = {}) {
    skips_.add(noun_, reason, *place_, example);
  }

  bool has_sigma(Measured measured) const {
    return source_.for_measured(source_.sigma, measured).has_value();
  }
  bool ignores(std::string_view word) const;
  /// Notes the titles of columns that mean nothing.
  void pass_over(const std::vector<std::string>& titles) { unused_.insert(titles.begin(), titles.end()); }

  /// After the last table: gives the sink what it has held back, and the series its summary.
  void finish();
  /// Of what was skipped, and after `finish` of what looks wrong.
  std::vector<std::string> warnings() const;
  std::size_t readings() const { return readings_; }

 private:
  bool find_placement(Target& target);
  void add_phase(Target& target);
  SourceSurvey::Kind& kind_of(Measured measured, std::string_view unit);
  double scale_of(Unit unit, int location, double seconds);
  double sign_of(Measured measured, std::string_view location) const;
  int meter_of(const Target& target);
  void emit(const TimedReading& reading);

  const ReadingSource& source_;
  BaseLookup base_volts_;
  Catalogue& catalogue_;
  ReadingSink sink_;
  std::function<void(std::string_view)> refuse_;
  int number_;  ///< Of the source.
  const Place* place_ = nullptr;
  std::string_view noun_;
  std::optional<MeterDirectory> directory_;
  Names unknown_ids_;
  Place first_unknown_;
  std::string location_;                                      ///< With the phase of its row.
  std::unordered_map<std::string, std::string> phase_of_id_;  ///< Of those whose location takes no phase.
  std::vector<BaseVolts> bases_;                              ///< By location; 0 until asked for.
  Registers registers_;
  SourceSurvey survey_;
  SourceSummary summary_;
  SkipLog skips_;
  std::set<std::string> flags_kept_, unused_;
  std::vector<std::string> findings_;
  std::size_t readings_ = 0;
};

}  // namespace mase
