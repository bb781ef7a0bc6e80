#include <cavity/mesh/points.h>
#include <cavity/postprocess/result.h>

namespace Cavity
{
  Result &Results::add(const Subject     &subject,
                       const ResultNames &names,
                       const double       value,
                       const Result::Kind kind)
  {
    Result &result = numbers.emplace_back();
    result.value   = value;
    result.kind    = kind;
    result.subject = subject;
    result.path    = subject.path + '/' + names.key;
    result.column  = names.column.empty() ? "" : subject.prefix + names.column;
    result.heading = names.heading;
    return result;
  }

  dealii::ArrayView<Result> Results::add_vector(const Subject     &subject,
                                                const ResultNames &names,
                                                const std::string &letters,
                                                const Coordinates &value,
                                                const Result::Kind kind)
  {
    for (unsigned int d = 0; d < letters.size(); ++d)
      {
        Result &result =
          add(subject, {names.key, names.column + letters[d], names.heading + letters[d]},
              value.at(d), kind);
        result.component = d;
        if (d + 1 < letters.size())
          result.style = Result::Style::bar_elsewhere;
      }
    return dealii::make_array_view(numbers, numbers.size() - letters.size(),
                                   letters.size());
  }

  void Results::append(Results more)
  {
    std::move(more.numbers.begin(), more.numbers.end(), std::back_inserter(numbers));
    std::move(more.facts.begin(), more.facts.end(), std::back_inserter(facts));
    std::move(more.tables.begin(), more.tables.end(), std::back_inserter(tables));
  }

  Table &Results::table(const std::string &title)
  {
    for (Table &table : tables)
      if (table.title == title)
        return table;
    return tables.emplace_back(Table{title, {}});
  }

  const Result *Results::find(const std::string &column) const
  {
    for (const Result &result : numbers)
      if (result.column == column)
        return &result;
    return nullptr;
  }

  void
  add_convergence_rates(const Results &coarse, Results &fine, const double refinement)
  {
    for (Result &error : fine.numbers)
      if (error.kind == Result::Kind::exact_error)
        {
          const double reduction = coarse.find(error.column)->value / error.value;
          if (const double rate = std::log(reduction) / std::log(refinement);
              std::isfinite(rate))
            error.rate = rate;
        }
  }

  int decimals_for(const Coordinates &point)
  {
    // The distance is empirical. A smaller one would lengthen the numbers of more flows.
    constexpr double far_from_origin = 1e4;
    constexpr int    usual_decimals = 6, far_decimals = 12;
    return to_point<3>(point).norm() < far_from_origin ? usual_decimals : far_decimals;
  }
} // namespace Cavity
