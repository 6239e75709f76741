package ifc

import (
	"regexp"
	"sync"
)

// maxPatterns bounds the cache against an HSS that gives each subscriber patterns of their own.
const maxPatterns = 4096

type patternCache struct {
	mutex    sync.Mutex
	patterns map[string]*regexp.Regexp
}

// compiled returns nil for a bad pattern, which neither the compiler nor Parse lets through.
func (c *patternCache) compiled(pattern string) *regexp.Regexp {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	compiled, known := c.patterns[pattern]
	if !known {
		if c.patterns == nil || len(c.patterns) >= maxPatterns {
			c.patterns = map[string]*regexp.Regexp{}
		}
		compiled, _ = regexp.Compile(pattern)
		c.patterns[pattern] = compiled
	}
	return compiled
}

func (c *patternCache) finds(pattern, text string) bool {
	if pattern == "" {
		return true
	}
	compiled := c.compiled(pattern)
	return compiled != nil && compiled.MatchString(text)
}
