#include <cavity/base/errors.h>
#include <cavity/base/text.h>
#include <cavity/input/entries.h>

#include <deal.II/base/parameter_handler.h>

#include <algorithm>

namespace Cavity
{
  using dealii::ParameterHandler;

  namespace
  {
    /// Call @p action with the last name of @p path, inside the subsections before it.
    template <typename Action>
    void
    at(ParameterHandler &handler, const std::vector<std::string> &path, Action action)
    {
      for (std::size_t i = 0; i + 1 < path.size(); ++i)
        handler.enter_subsection(path[i]);
      action(path.back());
      for (std::size_t i = 0; i + 1 < path.size(); ++i)
        handler.leave_subsection();
    }

    /// ParameterHandler prints a value as it is, and a bare # would begin a comment.
    std::string escaped(const std::string &value)
    {
      return dealii::Utilities::replace_in_string(value, "#", "\\#");
    }
  } // namespace

  Entries::Entries()
    : handler(std::make_unique<ParameterHandler>())
  {
    declare_entries(*this, parameters);
  }

  Entries::~Entries() = default;

  void Entries::declare(const std::string                    &path,
                        const std::string                    &default_value,
                        const std::string                    &documentation,
                        std::function<void(const RawValue &)> read)
  {
    at(*handler, split(path, '/'), [&](const std::string &name) {
      handler->declare_entry(name, default_value, dealii::Patterns::Anything(),
                             documentation);
    });
    entries.push_back({path, default_value, std::move(read)});
    parameters.sources[path] = {default_value, "", true};
  }

  std::string Entries::spelling_of(const Statement &statement) const
  {
    const bool               is_entry = statement.value.has_value();
    const std::string        written  = join(statement.path, "/");
    std::vector<std::string> names;
    for (const std::string &name : statement.path)
      names.push_back(canonical(name));

    std::vector<std::string> candidates;
    std::string              same_name_elsewhere;
    for (const Entry &entry : entries)
      for (auto path = split(entry.path, '/'); !path.empty(); path.pop_back())
        if (std::string candidate = join(path, "/");
            is_entry == (candidate == entry.path))
          {
            if (canonical(candidate) == join(names, "/"))
              return candidate;
            if (canonical(path.back()) == names.back() && same_name_elsewhere.empty())
              same_name_elsewhere = candidate;
            candidates.push_back(candidate);
          }

    throw InputError(concat(
      statement.origin, ": there is no ", is_entry ? "entry " : "subsection ",
      quote(written), ". Did you mean '",
      same_name_elsewhere.empty() ? nearest(written, candidates) : same_name_elsewhere,
      "'?"));
  }

  void Entries::set(const Statement &statement)
  {
    const std::string path = spelling_of(statement);
    if (!statement.value)
      return;

    // An absolute name keeps its meaning in the parameters.prm of the output directory.
    std::string value = *statement.value;
    if (path == "Geometry/File" && !value.empty())
      value = std::filesystem::absolute(statement.directory / value).string();

    at(*handler, split(path, '/'),
       [&](const std::string &name) { handler->set(name, escaped(value)); });
    parameters.sources[path] = {value, statement.origin, false};
  }

  void Entries::remember(const Statement &statement)
  {
    at(*handler, statement.path, [&](const std::string &name) {
      if (statement.value)
        handler->declare_entry(name, escaped(*statement.value));
      else
        {
          handler->enter_subsection(name);
          handler->leave_subsection();
        }
    });
  }

  const Parameters &Entries::read()
  {
    for (const Entry &entry : entries)
      try
        {
          Parameters::Source &source = parameters.sources[entry.path];
          source.is_default          = canonical(source.text) == entry.default_value;
          entry.read({source.text, parameters.vocabulary, parameters.where(entry.path)});
        }
      catch (const InputError &error)
        {
          parameters.reject(entry.path, error.what());
        }
    return parameters;
  }

  std::string Entries::print(const bool documented) const
  {
    std::ostringstream text;
    handler->print_parameters(
      text, (documented ? ParameterHandler::PRM : ParameterHandler::ShortPRM) |
              ParameterHandler::KeepDeclarationOrder);
    return text.str();
  }
} // namespace Cavity
