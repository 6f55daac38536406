// Package model holds what the file readers beneath it share.
package model
