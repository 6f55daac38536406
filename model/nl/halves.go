package nl

import (
	"strings"
	"sync"
)

// largeText is the length from which a second core repays its start.
const largeText = 128 << 10

// parseInHalves is parse for a large text file in the usual order, with the J segments last.
// It reads those on another core. It returns nil for any other file, or one with an error,
// which parse can then place exactly.
func parseInHalves(l lexer) *parser {
	head, tail := *l.Scanner, *l.Scanner
	p := &parser{lexer: l}
	if p.Scanner = &head; len(head.Rest) < largeText || head.Rest[0]|0x20 != 'g' || p.begin() != nil {
		return nil
	}
	at := 0
	for at == 0 || head.Rest[at-1] != '\n' {
		next := strings.IndexByte(head.Rest[min(at+1, len(head.Rest)):], 'J')
		if at += next + 1; next < 0 {
			return nil
		}
	}
	head.Rest, tail.Rest = head.Rest[:at], head.Rest[at:]

	// The two write to different fields of the rows.
	q := &parser{lexer: lexer{Scanner: &tail}, header: p.header, rows: p.rows, used: make([]bool, p.vars), linear: p.linear, linearVars: p.linearVars}
	p.linear, p.linearVars = nil, nil
	var reading sync.WaitGroup
	reading.Go(func() {
		for key, ok := q.nextKey(); ok; key, ok = q.nextKey() {
			if key != 'J' && key != 'G' {
				q.fail("not in the usual order")
				return
			}
			q.segment(key)
		}
	})
	for key, ok := p.nextKey(); ok; key, ok = p.nextKey() {
		if key == 'J' { // after blanks, where the search did not look
			p.fail("not in the usual order")
			break
		}
		p.segment(key)
	}
	reading.Wait()
	for j, used := range q.used {
		p.used[j] = p.used[j] || used
	}
	p.linear, p.linearVars = q.linear, q.linearVars
	if p.checkComplete(); p.Err != nil || q.Err != nil {
		return nil
	}
	return p
}
