#include "simulation/command_line.h"

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

namespace po = boost::program_options;
using Words = std::vector<std::string>;

constexpr const char *usage =
    R"(Usage: [mpirun -n N] tawara [-f FILE] [-o DIR] [-vol LABEL...] [--set "A/B/Key=value"]... [--resume]
                            [-l NAME] [-d]
       tawara --check [-f FILE] [-o DIR] ...
       tawara -g [minimal|full] [-vol LABEL...] [-f FILE]
       tawara COMMAND ...
       tawara -h | -v | --reference)";

po::options_description options() {
  const auto word = [](const char *name) { return po::value<std::string>()->value_name(name); };
  po::options_description all("Options", 110);
  auto add = all.add_options();
  add("params-filename,f", word("FILE"),
      "The parameters: .prm, .json or .xml. Default: tawara.prm, else lifex_electrophysiology.prm.");
  add("output-directory,o", word("DIR"), "Where results go; created if need be. Default: the working directory.");
  add("generate-params,g", word("LEVEL")->implicit_value("standard", ""),
      "Write a commented template to FILE and exit. LEVEL is minimal, standard (default) or full.");
  add("volume-labels", po::value<Words>()->multitoken()->value_name("LABEL..."),
      "Or -vol. The names of the volumes. Default: those in FILE.");
  add("set", po::value<Words>()->value_name("\"A/B/Key=value\""), "Override one key. May be repeated.");
  add("resume", "Continue from the newest whole checkpoint in DIR.");
  add("log-file,l", word("NAME"),
      "The log of the parameters used, in DIR. Its extension picks the format. Default: log_params, in the format of "
      "FILE.");
  add("dry-run,d", "Read the parameters, write their log and exit.");
  add("check", "Set the run up, report every problem, estimate memory, disk and time, and exit. Writes nothing.");
  add("reference", "Print every key with its meaning, in Markdown.");
  add("help,h", "Print this help.");
  add("version,v", "Print the version.");
  return all;
}

po::variables_map parse_options(Words arguments, const po::options_description &known) {
  for (std::string &argument : arguments) // Boost would take "-vol" for "-v -o l".
    if (argument == "-vol" || argument == "--vol")
      argument = "--volume-labels";

  // An abbreviation would stop working when a later option starts alike, and "-volume" must not mean "-v -o lume".
  namespace style = po::command_line_style;
  const po::parsed_options parsed = po::command_line_parser(arguments)
                                        .options(known)
                                        .style(style::default_style & ~style::allow_guessing & ~style::allow_sticky)
                                        .run();
  for (const std::string &stray : po::collect_unrecognized(parsed.options, po::include_positional))
    throw InputError("\"{0}\" is neither a command nor an option. To run a parameter file, write -f {0}.", stray);
  for (const po::option &option : parsed.options)
    for (const std::string &value : option.value)
      if (text::trim(value).empty())
        throw InputError("The option --{} has an empty value.", option.string_key);

  po::variables_map values;
  po::store(parsed, values);
  return values;
}

parameters::Level level_named(const std::string &name) {
  const Words names{"minimal", "standard", "full"};
  const auto found = std::find(names.begin(), names.end(), text::lower(name));
  if (found == names.end())
    throw InputError("-g takes minimal, full or nothing, not \"{}\". The template's name goes after -f.", name);
  return static_cast<parameters::Level>(found - names.begin());
}

Words checked_labels(const Words &given) {
  Words labels;
  for (const std::string &label : given) {
    labels.push_back(parameters::tidy(text::decode(label)));
    if (labels.back().empty() ||
        std::any_of(labels.back().begin(), labels.back().end(), [](const unsigned char c) { return c < ' '; }))
      throw InputError("A volume label must be printable text.");
    if (std::count(labels.begin(), labels.end(), labels.back()) > 1)
      throw InputError("The volume label \"{}\" is given twice.", label);
  }
  return labels;
}

CommandLine interpret(const po::variables_map &values) {
  const auto has = [&](const char *name) { return values.count(name) > 0; };
  const auto word = [&](const char *name) { return values[name].as<std::string>(); };
  const auto words = [&](const char *name) { return has(name) ? values[name].as<Words>() : Words(); };

  using Action = CommandLine::Action;
  CommandLine line;
  line.action = has("help")              ? Action::print_help
                : has("version")         ? Action::print_version
                : has("reference")       ? Action::print_reference
                : has("generate-params") ? Action::write_template
                : has("check")           ? Action::check
                : has("dry-run")         ? Action::dry_run
                                         : Action::run;
  if (has("generate-params"))
    line.template_level = level_named(word("generate-params"));
  if (has("params-filename")) {
    line.parameter_file = word("params-filename");
    parameters::format_of(*line.parameter_file);
  }
  if (has("output-directory"))
    line.output_directory = word("output-directory");
  line.log_file = has("log-file") ? word("log-file") : "log_params";
  if (!line.log_file.has_extension())
    line.log_file += line.parameter_file ? text::lower(line.parameter_file->extension().string()) : ".prm";
  parameters::format_of(line.log_file);
  line.resume = has("resume");
  line.volume_labels = checked_labels(words("volume-labels"));
  for (const std::string &assignment : words("set"))
    line.overrides.push_back(parameters::parse_assignment(text::decode(assignment)));
  return line;
}

} // namespace

CommandLine parse_command_line(const Words &arguments) {
  try {
    return interpret(parse_options(arguments, options()));
  } catch (const po::error &error) {
    throw InputError("Bad command line: {}.\n\n{}", error.what(), usage);
  } catch (const InputError &error) {
    throw InputError("{}\n\n{}", error.what(), usage);
  }
}

ToolLine::ToolLine(const Words &arguments, const std::string &usage, const std::vector<Option> &options) {
  po::options_description known("Options", 110);
  auto add = known.add_options();
  add("params-filename,f", po::value<std::string>()->value_name("FILE"), "The parameters, as for a run.");
  add("output-directory,o", po::value<std::string>()->value_name("DIR"), "Where results go.");
  add("volume-labels", po::value<Words>()->multitoken()->value_name("LABEL..."), "Or -vol. As for a run.");
  add("set", po::value<Words>()->value_name("\"A/B/Key=value\""), "Override one key. May be repeated.");
  for (const auto &[name, value_name, description] : options)
    if (value_name.empty())
      add(name.c_str(), description.c_str());
    else if (value_name.ends_with("..."))
      add(name.c_str(), po::value<Words>()->multitoken()->value_name(value_name), description.c_str());
    else
      add(name.c_str(), po::value<std::string>()->value_name(value_name), description.c_str());
  add("help,h", "Print this help.");
  std::ostringstream help;
  help << usage << "\n\n" << known;
  help_ = help.str();

  try {
    const po::variables_map values = parse_options(arguments, known);
    common_ = interpret(values);
    for (const auto &[name, value_name, description] : options)
      if (values.count(name) > 0)
        values_[name] = value_name.empty()            ? Words()
                        : value_name.ends_with("...") ? values[name].as<Words>()
                                                      : Words{values[name].as<std::string>()};
  } catch (const po::error &error) {
    throw InputError("Bad command line: {}.\n\n{}", error.what(), usage);
  } catch (const InputError &error) {
    throw InputError("{}\n\n{}", error.what(), usage);
  }
}

Words ToolLine::words(const std::string &name) const { return has(name) ? values_.at(name) : Words(); }

std::vector<double> ToolLine::numbers(const std::string &name) const {
  std::vector<double> numbers;
  for (std::string word : words(name)) {
    std::replace(word.begin(), word.end(), ',', ' ');
    std::istringstream items(word);
    for (std::string item; items >> item;) {
      const std::optional<double> number = text::to_double(item);
      if (!number)
        throw InputError("The option --{} takes numbers, and \"{}\" is none.", name, item);
      numbers.push_back(*number);
    }
  }
  return numbers;
}

double ToolLine::number(const std::string &name, const double otherwise) const {
  const std::vector<double> given = numbers(name);
  if (has(name) && given.size() != 1)
    throw InputError("The option --{} takes one number, with a point for its decimals.", name);
  return given.empty() ? otherwise : given.front();
}

std::string help_text() {
  std::ostringstream out;
  out << "Tawara simulates the electrical activity of heart tissue.\n\n" << usage << "\n\n" << options();
  return out.str();
}

} // namespace tawara
