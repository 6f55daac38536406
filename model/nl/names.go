package nl

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"github.com/perp/perp/internal/textio"
)

func (m *Model) readNames(modelPath string, open func(string) *textio.Scanner) (err error) {
	stub, _ := textio.SplitExtension(modelPath)
	if m.varNames, err = readNameFile(open, stub, ".col", m.header.vars, 0); err != nil {
		return err
	}
	m.rowNames, err = readNameFile(open, stub, ".row", m.header.Rows, m.header.objectives)
	return err
}

// readNameFile returns count names, or nil if there is no such file. Up to
// spare more may follow them.
func readNameFile(open func(string) *textio.Scanner, stub, extension string, count, spare int) ([]string, error) {
	for _, path := range []string{stub + extension, stub + strings.ToUpper(extension), stub + extension + ".gz"} {
		in := open(path)
		if errors.Is(in.Err, fs.ErrNotExist) {
			continue
		}
		if in.Err != nil {
			return nil, in.Err
		}
		var names []string
		for in.Next() {
			names = append(names, textio.Name(strings.TrimRight(in.Line, " \t")))
		}
		if len(names) < count || len(names) > count+spare {
			return nil, fmt.Errorf("%s: %d names, but the model needs %d; is the file from another run?", path, len(names), count)
		}
		return names[:count], nil
	}
	return nil, nil
}

// fillNames supplies AMPL's stand-ins, which count from 1.
func (m *Model) fillNames() {
	for j := len(m.varNames); j < m.header.vars; j++ {
		m.varNames = append(m.varNames, "_svar["+strconv.Itoa(j+1)+"]")
	}
	for i := len(m.rowNames); i < m.header.Rows; i++ {
		m.rowNames = append(m.rowNames, "_scon["+strconv.Itoa(i+1)+"]")
	}
}
