package main

import (
	"strings"
	"testing"
)

func TestProfileCountsFailures(t *testing.T) {
	series, err := profile(strings.NewReader("model\ta\tb\nw\t1\t2\nx\t1\t-\ny\t-\t-\nz\t100\t1\n"))
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range [][2]float64{{50, 50}, {25, 50}} {
		if curve := series[k].Runs[0]; curve[0].Y != want[0] || curve[len(curve)-1].Y != want[1] {
			t.Errorf("%s runs from %v to %v, want %v", series[k].Name, curve[0], curve[len(curve)-1], want)
		}
	}
}
