// Package textio decodes input files in one place for every reader: gzip,
// byte-order marks, UTF-16, the Windows code page, line ends and numbers.
package textio

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// maxBytes bounds the contents of a file, after decompression.
const maxBytes = 2<<30 - 1

// Read returns the contents of r, decompressed, in UTF-8 if it was in UTF-16,
// and without a byte-order mark. Other bytes are left as they are, so binary
// formats pass through. Errors start with name.
func Read(r io.Reader, name string) (string, error) {
	data, err := readAll(r)
	if err == nil && strings.HasPrefix(data, "\x1f\x8b") {
		data, err = gunzip(data)
	}
	if err == nil {
		data, err = fromUTF16(data)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return strings.TrimPrefix(data, "\ufeff"), nil
}

func readAll(r io.Reader) (string, error) {
	var data strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() < maxBytes {
			data.Grow(int(max(info.Size(), 0)))
		}
	}
	if _, err := io.Copy(&data, io.LimitReader(r, maxBytes)); err != nil {
		return "", err
	}
	if data.Len() == maxBytes {
		return "", errors.New("the contents pass the limit of 2 GiB")
	}
	return data.String(), nil
}

func gunzip(data string) (string, error) {
	r, err := gzip.NewReader(strings.NewReader(data))
	if err == nil {
		data, err = readAll(r)
	}
	if err != nil {
		return "", fmt.Errorf("cannot decompress: %w", err)
	}
	return data, nil
}

// fromUTF16 knows UTF-16 by its mark, or by the zero bytes in two ASCII characters.
func fromUTF16(data string) (string, error) {
	var order binary.ByteOrder
	switch unmarked := len(data) >= 4; {
	case strings.HasPrefix(data, "\xff\xfe"), unmarked && data[0] != 0 && data[1] == 0 && data[3] == 0:
		order = binary.LittleEndian
	case strings.HasPrefix(data, "\xfe\xff"), unmarked && data[1] != 0 && data[0] == 0 && data[2] == 0:
		order = binary.BigEndian
	default:
		return data, nil
	}
	if len(data)%2 != 0 {
		return "", errors.New("the file ends in the middle of a UTF-16 character")
	}
	raw, units := []byte(data), make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units)), nil
}

// windows1252 holds the characters 0x80 to 0x9f, where that code page departs from Latin-1.
var windows1252 = []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")

// Name makes a name from a file safe to print. Text that is not UTF-8 is read
// as Windows-1252, and control characters are replaced.
func Name(s string) string {
	if !utf8.ValidString(s) {
		runes := make([]rune, len(s))
		for i := range runes {
			if runes[i] = rune(s[i]); s[i]&0xe0 == 0x80 {
				runes[i] = windows1252[s[i]-0x80]
			}
		}
		s = string(runes)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// SplitExtension returns a path's stem, and its extension in lower case. It looks past a final .gz.
func SplitExtension(path string) (stem, extension string) {
	if extension = filepath.Ext(path); strings.EqualFold(extension, ".gz") {
		path = strings.TrimSuffix(path, extension)
		extension = filepath.Ext(path)
	}
	return strings.TrimSuffix(path, extension), strings.ToLower(extension)
}
