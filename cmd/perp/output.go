package main

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
)

func (c *command) printJSON(v any) error {
	encoder := json.NewEncoder(c.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// number is null in JSON where it is not finite.
type number float64

var _, _ json.Marshaler = number(0), numbers(nil)

func (n number) appendTo(text []byte) []byte {
	if v := float64(n); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return strconv.AppendFloat(text, v, 'g', -1, 64)
	}
	return append(text, "null"...)
}

func (n number) MarshalJSON() ([]byte, error) { return n.appendTo(nil), nil }

type numbers []float64

func (list numbers) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range list {
		if i > 0 {
			text = append(text, ',')
		}
		text = number(v).appendTo(text)
	}
	return append(text, ']'), nil
}

// writeWhole writes a file whole or not at all, by renaming a finished copy. A
// device or a pipe is written directly.
func writeWhole(path string, write func(io.Writer) error) error {
	target, flag := path, os.O_WRONLY
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		target, flag = path+"."+rand.Text()[:8], os.O_WRONLY|os.O_CREATE|os.O_EXCL
	}
	file, err := os.OpenFile(target, flag, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	err = errors.Join(write(file), file.Close())
	if target != path {
		if err == nil {
			err = os.Rename(target, path)
		}
		if err != nil {
			err = errors.Join(err, os.Remove(target))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func writeText(path, text string) error {
	return writeWhole(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
