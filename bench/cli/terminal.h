// The program's listener. It writes to standard error: progress as a line that renews itself on a
// terminal, and as a line a minute in a log. SIGINT and SIGTERM stop work that can save.
#pragma once

void terminal_listen(void);
void terminal_clear(void); // erases the line of progress, if one is shown
