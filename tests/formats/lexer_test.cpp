#include "formats/opendss/lexer.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "formats/opendss/fault.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/rpn.hpp"

namespace mase::opendss {
namespace {

using Pairs = std::vector<std::pair<std::string, std::string>>;

Pairs tokens_of(std::string_view line) {
  Pairs pairs;
  for (Lexer lexer(line); const std::optional<Token> token = lexer.next();)
    pairs.emplace_back(token->name, token->value);
  return pairs;
}

std::string any_text_of(const std::string& alphabet) {
  return *rc::gen::container<std::string>(rc::gen::elementOf(alphabet));
}

std::string any_word() { return "w" + any_text_of("aZ09._-%+*#|\\\xC3\xA9"); }

std::string any_of(const std::vector<std::string>& options) { return *rc::gen::elementOf(options); }

/// `rc::check` with its seed fixed, so that a failure repeats.
template <class Property>
bool holds(Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = 500;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, parameters);
  if (!result.template is<rc::detail::SuccessResult>()) rc::detail::printResultMessage(result, std::cerr);
  return result.template is<rc::detail::SuccessResult>();
}

TEST(Lexer, ReadsBackAnyTokensInAnyStyle) {
  EXPECT_TRUE(holds([] {
    Pairs written;
    std::string line = any_text_of(" \t");
    for (int count = *rc::gen::inRange(0, 8); count > 0; --count) {
      const std::string name = *rc::gen::arbitrary<bool>() ? any_word() : "";
      const std::string brackets = any_of({"", "()", "[]", "{}", "\"\"", "''"});
      std::string value = brackets.empty() ? any_word() : any_text_of("a1 \t,=!/|()[]{}\"'");
      if (!brackets.empty()) std::erase(value, brackets[1]);
      written.emplace_back(name, value);
      if (!name.empty()) line += name + any_of({"=", " =", "= ", "\t=\t"});
      line += brackets.empty() ? value : brackets[0] + value + brackets[1];
      line += any_of({" ", "\t", ",", " , ", ",\t "});
    }
    if (*rc::gen::arbitrary<bool>()) line += any_of({"!", "//"}) + any_text_of("a =([\"'!");
    RC_ASSERT(tokens_of(line) == written);
  }));
}

TEST(Lexer, EndsOnAnyBytesWithTokensFromTheLineOrAFault) {
  EXPECT_TRUE(holds([] {
    const std::string line = any_text_of(std::string("a1 \t,=!/()[]{}\"'\xFF\x1A") + '\0');
    try {
      const Pairs pairs = tokens_of(line);
      RC_ASSERT(pairs.size() <= line.size());
      for (const auto& [name, value] : pairs) RC_ASSERT(line.find(value) != std::string::npos);
    } catch (const Fault&) {
      RC_ASSERT(line.find_first_of("([{\"'") != std::string::npos);
    }
  }));
}

TEST(Lexer, RefusesAnyBracketThatIsLeftOpen) {
  EXPECT_TRUE(holds([] {
    RC_ASSERT_THROWS_AS(
        tokens_of(any_word() + "=" + any_of({"(", "[", "{", "\"", "'"}) + any_text_of("1 ,|!")), Fault);
  }));
}

TEST(Lexer, StartsACommentInTheMiddleOfAWordButNotAtOneSlash) {
  EXPECT_EQ(tokens_of("linecode=4/0 kw=3!kvar=2"), (Pairs{{"linecode", "4/0"}, {"kw", "3"}}));
  EXPECT_EQ(tokens_of("kw=3//kvar=2"), (Pairs{{"kw", "3"}}));
}

TEST(Keywords, PreferTheWholeWordAndThenTheFirstThatStartsSo) {
  Keywords keywords;
  keywords.add("kvar kw kv");
  EXPECT_EQ(keywords.find("kv"), 2);
  EXPECT_EQ(keywords.find("k"), 0);
  EXPECT_EQ(keywords.find("kvars"), std::nullopt);
}

TEST(Rpn, TakesOperandsInOrderAndAnglesInDegrees) {
  EXPECT_DOUBLE_EQ(evaluate_rpn("7 2 - 4 /"), 1.25);
  EXPECT_DOUBLE_EQ(evaluate_rpn("2 5 swap ^"), 25);
  EXPECT_DOUBLE_EQ(evaluate_rpn("1 1 atan2 tan"), 1);
  EXPECT_THROW(evaluate_rpn("8 / 1000"), Fault);
}

TEST(Lines, EndInAnyOfTheThreeWays) {
  std::string_view text = "a\r\n\nb\rc";
  for (const char* line : {"a", "", "b", "c"}) EXPECT_EQ(take_line(text), line);
  EXPECT_TRUE(text.empty());
}

}  // namespace
}  // namespace mase::opendss
