package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/perp/perp/internal/options"
)

// keyword is a setting of AMPL's protocol. Any option is one too.
type keyword struct {
	name, doc string
	set       func(a *amplRun, value string) error
}

func integer(most int, field func(*amplRun) *int) func(*amplRun, string) error {
	return func(a *amplRun, value string) (err error) {
		if *field(a), err = strconv.Atoi(value); err != nil || *field(a) < 0 || *field(a) > most {
			return fmt.Errorf("expected an integer from 0 to %d, not %q", most, value)
		}
		return nil
	}
}

func ignored(*amplRun, string) error { return nil }

var keywords = []keyword{
	{"logfile", "File for the log, in place of standard output", func(a *amplRun, path string) error { a.logFile = path; return nil }},
	{"optfile", "File of options to read", func(a *amplRun, path string) error { return a.readOptions(path) }},
	{"statusfile", "File for the outcome and the diagnostics", func(a *amplRun, path string) error { a.statusFile = path; return nil }},
	{"sideineq", "Side constraints: 0 accept, 1 warn (the default), 2 answer with code 505, 3 exit with an error; adding 4 changes nothing", integer(7, func(a *amplRun) *int { return &a.sides })},
	{"version", "Print the version; takes no value", func(a *amplRun, _ string) error { return a.printVersion() }},
	{"wantsol", "Without -AMPL, the sum of: 1 write the .sol, 2 print the variables, 8 print no message", integer(15, func(a *amplRun) *int { return &a.wantSol })},
	{"sqwarn", "Has no effect: a model that is not square gets code 504", ignored},
	{"debug", "Has no effect", ignored},
	{"maxfwd", "Has no effect", ignored},
}

func findKeyword(name string) int {
	return slices.IndexFunc(keywords, func(k keyword) bool { return strings.EqualFold(k.name, name) })
}

func (a *amplRun) listKeywords() error {
	var text []byte
	for _, k := range keywords {
		text = fmt.Appendf(text, "%-36s %s\n", k.name, k.doc)
	}
	for _, option := range options.Table {
		if !option.Ignored() {
			text = fmt.Appendf(text, "%-36s %s (default %s)\n", option.Name, option.Doc, option.Default)
		}
	}
	_, err := a.stdout.Write(text)
	return err
}

// assignArguments also joins a keyword to its value, where the shell has parted them.
func (a *amplRun) assignArguments(args []string) error {
	for ; len(args) > 0; args = args[1:] {
		text := args[0]
		for len(args) > 1 && !strings.EqualFold(text, "version") && (!strings.ContainsAny(text, "= ") || strings.HasSuffix(text, "=")) {
			args = args[1:]
			text += " " + args[0]
			text = strings.TrimSpace(text)
		}
		if err := a.assign(text, true); err != nil {
			return err
		}
	}
	return nil
}

// assign applies keywords, each written as name=value or name value. A value may be quoted.
// In an argument, a file's name may also hold bare blanks, as Pyomo sends it.
func (a *amplRun) assign(text string, argument bool) error {
	const blanks = " \t\r\n"
	for text = strings.TrimLeft(text, blanks); text != ""; text = strings.TrimLeft(text, blanks) {
		name := text[:strings.IndexAny(text+" ", blanks+"=")]
		rest, assigned := strings.CutPrefix(strings.TrimLeft(text[len(name):], blanks), "=")
		rest = strings.TrimLeft(rest, blanks)
		value, at := "", findKeyword(name)
		switch isFile := at >= 0 && strings.HasSuffix(keywords[at].name, "file"); {
		case strings.EqualFold(name, "version") && !assigned:
			text = rest
		case rest == "":
			return fmt.Errorf("keyword %q has no value", name)
		case rest[0] == '"' || rest[0] == '\'':
			var closed bool
			if value, text, closed = strings.Cut(rest[1:], rest[:1]); !closed {
				return fmt.Errorf("the value of %s has no closing quote", name)
			}
		case isFile && argument && assigned && !strings.Contains(rest, "="):
			value, text = rest, ""
		default:
			value = rest[:strings.IndexAny(rest+" ", blanks)]
			text = rest[len(value):]
		}
		if err := a.setKeyword(at, name, value); err != nil {
			return err
		}
	}
	return nil
}

func (a *amplRun) setKeyword(at int, name, value string) error {
	if at < 0 {
		return a.settings.Set(name, value)
	}
	if err := keywords[at].set(a, value); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
