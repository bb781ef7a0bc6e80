#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>
#include <cavity/output/directory.h>

#include <boost/algorithm/string.hpp>
#include <boost/serialization/string.hpp>

#include <cerrno>
#include <fstream>
#include <utility>

// A run replaces the results of the last one in its directory. It must not lose a file of
// the user's, nor lose the earlier results to a mistake in the input.
//
//  1. require_free() refuses to run if a name that the run may write is taken by a file
//     which the hidden list does not have.
//  2. The constructor moves the listed files to a hidden folder.
//  3. Each new file is first entered in a new list, then written under a temporary name,
//     and then renamed. So a run that is killed leaves no half-written file under its
//     final name, and no result that the next run would take for the user's.
//  4. The hidden folder is deleted once the run is well under way. If the input turns out
//     to be bad before that, its files are moved back instead.

namespace Cavity
{
  namespace fs = std::filesystem;

  namespace
  {
    /// The hidden list of a run's files, and the folder where earlier results wait.
    const std::string list_name  = ".gsts-cavity-files";
    const std::string aside_name = ".gsts-cavity-earlier";

    /// The hidden name that a file has while it is being written.
    std::string unfinished(const std::string &name)
    {
      return "." + name + ".part";
    }

    /// The files that the last run in this @p directory wrote.
    std::vector<std::string> listed_in(const fs::path &directory)
    {
      // A name with a slash is ignored, so that nothing outside the directory is touched.
      std::vector<std::string> names;
      std::ifstream            list(directory / list_name);
      for (std::string name; std::getline(list, name);)
        if (!name.empty() && name.find('/') == std::string::npos)
          names.push_back(name);
      return names;
    }

    /// If the user has added comments to parameters.prm, copy it to parameters.prm.1, or
    /// to the next free number. The file that replaces it would not have those comments.
    void keep_comments(const fs::path &file)
    {
      std::ifstream text(file);
      bool          has_comment = false;
      for (std::string line; std::getline(text, line);)
        has_comment |= boost::contains(boost::erase_all_copy(line, "\\#"), "#");
      if (!has_comment)
        return;

      unsigned int number = 1;
      while (fs::exists(concat(file.string(), '.', number)))
        ++number;
      if (std::error_code error;
          !fs::copy_file(file, concat(file.string(), '.', number), error))
        throw RunError("cannot keep a copy of " + file.string() + ": " + error.message());
    }
  } // namespace

  void OutputDirectory::require_free(const fs::path &path, const Names &names)
  {
    collectively([&] {
      if (this_rank() != 0)
        return;
      std::error_code       missing;
      std::set<std::string> foreign;
      for (const fs::path &file : fs::directory_iterator(path, missing))
        if (names(file.filename().string()))
          foreign.insert(file.filename().string());
      for (const std::string &name : listed_in(path))
        foreign.erase(name);
      if (!foreign.empty())
        throw InputError(concat("the results would replace ", boost::join(foreign, ", "),
                                " in ", quote(path.string()),
                                ", which no run has written there. "
                                "Choose another directory with --output, or move ",
                                foreign.size() == 1 ? "that file" : "those files"));
    });
  }

  OutputDirectory::OutputDirectory(fs::path path, Names free_names)
    : path(std::move(path))
    , free_names(std::move(free_names))
  {
    collectively([&] {
      if (this_rank() != 0)
        return;
      std::error_code error;
      fs::create_directories(this->path, error);
      if (error)
        throw RunError("cannot create the directory " + this->path.string() + ": " +
                       error.message());

      // Try to write a file first. If that fails, the earlier results stay in place.
      write_atomically(unfinished(list_name), [](std::ostream &out) { out << '\n'; });
      fs::remove(this->path / unfinished(list_name), error);
      keep_comments(this->path / "parameters.prm");
      set_earlier_results_aside();
    });
  }

  OutputDirectory::~OutputDirectory()
  {
    discard_earlier_results();
  }

  void OutputDirectory::discard_earlier_results()
  {
    std::error_code ignored;
    if (has_earlier_results && this_rank() == 0)
      fs::remove_all(path / aside_name, ignored);
    has_earlier_results = false;
  }

  // This runs while an error is on its way to the user, so any further one is ignored.
  void OutputDirectory::restore_earlier_results()
  {
    if (!has_earlier_results || this_rank() != 0)
      return;
    has_earlier_results = false;

    std::error_code ignored;
    for (const std::string &name : written)
      fs::remove(path / name, ignored);
    fs::remove(path / list_name, ignored);
    for (const fs::directory_entry &file :
         fs::directory_iterator(path / aside_name, ignored))
      fs::rename(file, path / file.path().filename(), ignored);
    fs::remove(path / aside_name, ignored);
  }

  void OutputDirectory::set_earlier_results_aside() const
  {
    std::vector<std::string> names = listed_in(path);

    // These two files tell a reader that the others are there. They go first, so that an
    // interruption never leaves them describing missing files.
    std::stable_partition(names.begin(), names.end(), [](const std::string &name) {
      return name == "summary.json" || name == "solution.pvd";
    });
    names.push_back(list_name);

    std::error_code error;
    fs::remove_all(path / aside_name, error);
    fs::create_directory(path / aside_name, error);
    for (const std::string &name : names)
      {
        if (fs::is_regular_file(path / unfinished(name), error))
          fs::remove(path / unfinished(name), error);
        if (!fs::is_regular_file(path / name, error))
          continue;
        fs::rename(path / name, path / aside_name / name, error);
        if (error)
          throw RunError("cannot remove the earlier result " + (path / name).string() +
                         ": " + error.message());
      }
  }

  void OutputDirectory::write_atomically(const std::string &name,
                                         const Writer      &writer) const
  {
    const fs::path temporary = path / unfinished(name);
    std::ofstream  file;
    file.exceptions(std::ios::failbit | std::ios::badbit);

    std::error_code error;
    try
      {
        errno = 0;
        file.open(temporary, std::ios::binary);
        writer(file);
        file.close();
        fs::rename(temporary, path / name, error);
      }
    catch (const std::ios::failure &)
      {
        error = {errno != 0 ? errno : EIO, std::generic_category()};
      }

    if (error)
      {
        std::error_code ignored;
        fs::remove(temporary, ignored);

        // The name of a hidden file would mean nothing to the user.
        const fs::path shown = name[0] == '.' ? path : path / name;
        throw RunError("cannot write " + shown.string() + ": " + error.message());
      }
  }

  std::vector<std::string> OutputDirectory::write_pieces(const std::string &name,
                                                         const Writer      &writer)
  {
    AssertThrow(name.empty() || free_names(name),
                dealii::ExcMessage(name + " is missing in names_of_results()."));
    std::vector<std::string> names = dealii::Utilities::MPI::all_gather(world(), name);
    names.erase(std::remove(names.begin(), names.end(), ""), names.end());

    // The list comes first, so that a run that is killed leaves nothing unlisted.
    const std::size_t n_known = written.size();
    written.insert(names.begin(), names.end());
    collectively([&] {
      if (this_rank() == 0 && written.size() > n_known)
        write_atomically(list_name, [&](std::ostream &out) {
          out << boost::join(written, "\n") << '\n';
        });
    });
    collectively([&] {
      if (!name.empty())
        write_atomically(name, writer);
    });
    return names;
  }

  void OutputDirectory::write(const std::string &name, const Writer &writer)
  {
    write_pieces(this_rank() == 0 ? name : "", writer);
  }

  // A write that fails midway, as on a full disk, is undone, so that the file keeps whole
  // lines.
  void OutputDirectory::append(const std::string &name, const std::string &text)
  {
    Assert(written.count(name) != 0, dealii::ExcInternalError());
    collectively([&] {
      if (this_rank() != 0)
        return;
      std::error_code      ignored;
      const std::uintmax_t size = fs::file_size(path / name, ignored);
      if (std::ofstream(path / name, std::ios::binary | std::ios::app)
          << text << std::flush)
        return;
      const std::string cause = std::strerror(errno);
      fs::resize_file(path / name, size, ignored);
      throw RunError("cannot write " + (path / name).string() + ": " + cause);
    });
  }

  void OutputDirectory::write(const std::string &name, const std::string &text)
  {
    write(name, [&](std::ostream &out) { out << text; });
  }
} // namespace Cavity
