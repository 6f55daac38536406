package nl

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/perp/perp/internal/textio"
)

func (m *Model) readNames(modelPath string) (err error) {
	stub, _ := textio.SplitExtension(modelPath)
	if m.varNames, err = readNameFile(stub, ".col", m.header.vars, 0); err != nil {
		return err
	}
	m.rowNames, err = readNameFile(stub, ".row", m.header.Rows, m.header.objectives)
	return err
}

// readNameFile returns count names, or nil if there is no such file. Up to
// spare more may follow them.
func readNameFile(stub, extension string, count, spare int) ([]string, error) {
	for _, path := range []string{stub + extension, stub + strings.ToUpper(extension), stub + extension + ".gz"} {
		f, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		text, err := textio.Read(f, path)
		if err := errors.Join(err, f.Close()); err != nil {
			return nil, err
		}
		var names []string
		for in := textio.NewScanner(text, path); in.Next(); {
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
