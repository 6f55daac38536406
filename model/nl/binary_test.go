package nl_test

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"testing"
)

// toBinary transcodes a text model without comments into the format b, z or h.
func toBinary(text string, format byte, bigEndian bool) string {
	var order binary.AppendByteOrder = binary.LittleEndian
	lines := strings.Split(strings.TrimSpace(text), "\n")
	if lines[5] = " 0 0 1 1"; bigEndian {
		order, lines[5] = binary.BigEndian, " 0 0 2 1"
	}
	out := append([]byte{format}, strings.Join(lines[:10], "\n")[1:]+"\n"...)
	// In a layout, i is an integer, o an operator's code, 2 and 4 sized integers, f a real, and n a name.
	layouts := map[byte]string{'S': "iin", 'V': "iii", 'C': "i", 'O': "ii", 'd': "i", 'x': "i", 'k': "i", 'J': "ii", 'o': "o", 'v': "i", 'n': "f", 's': "2", 'l': "4"}
	sizes := map[byte]map[byte]byte{'b': {'i': '4', 'o': '4'}, 'z': {'i': '4', 'o': '2'}, 'h': {'i': '8', 'o': '2'}}[format]
	var segment string
	for _, line := range lines[10:] {
		layout := "if"
		switch key := line[0]; {
		case key > '9':
			out, layout = append(out, key), layouts[key]
			if strings.ContainsRune("SVCOdxrbkJ", rune(key)) {
				segment = line
			}
			line = line[1:]
		case segment == "r" || segment == "b":
			if out, line, layout = append(out, key), line[1:], "ff"; key == '5' {
				layout = "ii"
			}
		case strings.HasPrefix(segment, "S0"):
			layout = "ii"
		}
		for k, field := range strings.Fields(line) {
			v, _ := strconv.ParseFloat(field, 64)
			kind := layout[k]
			if size, ok := sizes[kind]; ok {
				kind = size
			}
			switch kind {
			case '2':
				out = order.AppendUint16(out, uint16(int64(v)))
			case '4':
				out = order.AppendUint32(out, uint32(int64(v)))
			case '8':
				out = order.AppendUint64(out, uint64(int64(v)))
			case 'f':
				out = order.AppendUint64(out, math.Float64bits(v))
			case 'n':
				out = append(order.AppendUint32(out, uint32(len(field))), field...)
			}
		}
	}
	return string(out)
}

func TestBinaryForms(t *testing.T) {
	// The known encoding of "V5 0 0 / o44 / v0" anchors the transcoder.
	if got := toBinary(file(5, 0, 0, 0, 1, "V5 0 0,o44,v0"), 'b', false); !strings.HasSuffix(got, "V\x05\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00o\x2c\x00\x00\x00v\x00\x00\x00\x00") {
		t.Fatalf("the transcoder wrote %q", got)
	}
	for _, format := range []byte("bzh") {
		checkSample(t, string(format), toBinary(sample, format, false))
		checkSample(t, string(format)+", big-endian", toBinary(sample, format, true))
	}
}
