; BRESTORE.COM restores a backrite set on an 8086 under DOS 3.0 or later. docs/dos.md is its manual.
;
; Data flows disks -> input -> members -> inflate -> tar -> pending -> target. Files are written under
; temporary names, and only `commit_pending`, called once a member has passed its CRC, gives out real ones.
;
; Unless a routine says otherwise: DS, ES and SS are the program's segment, the direction flag is clear,
; strings end with a zero byte, a set carry flag means failure or "no", and no register is preserved.

        cpu     8086
        org     100h

%include "dos.inc"
%include "format.inc"
%include "memory.inc"
%include "macros.inc"

EXIT_DONE       equ 0
EXIT_FAILED     equ 1
EXIT_USAGE      equ 2
EXIT_INCOMPLETE equ 3

        section .bss start=VARIABLES
variables:
window_segment  resw 1
exit_code       resb 1

        section .text
start:  cld
        dos     DOS_VERSION
        cmp     al, 3
        mov     dx, old_dos_text
        jb      refuse_to_start
        mov     ax, cs
        add     ax, (stack_top - variables + VARIABLES + 15) / 16
        mov     bx, [PSP_MEMORY_END]
        sub     bx, ax
        jb      .no_memory
        sub     bx, WINDOW_PARAGRAPHS
        jb      .no_memory
        cmp     bx, PENDING_LEAST / 16
        jae     main
.no_memory:
        mov     dx, no_memory_text
; Ends with the message at DX, by calls that DOS 1 has too.
refuse_to_start:
        dos     DOS_PRINT
        dos     DOS_VERSION
        cmp     al, 2
        jae     .with_code
        int     INT_TERMINATE
.with_code:
        dos     DOS_EXIT, EXIT_FAILED

old_dos_text    db 'BRESTORE needs DOS 3.0 or later.', CR, LF, '$'
no_memory_text  db 'BRESTORE needs 110 KB of free memory. Unload resident programs.', CR, LF, '$'

; AX = first segment after the stack, BX = paragraphs free after the window.
main:   mov     sp, stack_top
        xchg    dx, ax
        mov     di, variables
        mov     cx, stack_bottom - variables
        xor     al, al
        rep stosb
        mov     [window_segment], dx
        add     dx, WINDOW_PARAGRAPHS
        call    init_pending
        call    install_traps
        call    init_console
        call    parse_options
        call    init_crc
        call    init_inflate
        call    open_next_disk
        cmp     byte [listing], 0
        jne     read_members
        call    open_destination
        jmp     read_members

; Every member has been read: sums up and exits.
finish: call    report_unnamed_losses
        cmp     byte [masks], 0
        je      .count
        cmp     byte [anything_selected], 0
        jne     .count
        cmp     byte [exit_code], EXIT_DONE
        jne     .count
        fail    'No files match. BRESTORE /L shows the DOS names in this set.'
.count: cmp     byte [listing], 0
        je      .restored
        say     LONG, files_done, ' file(s) listed.'
        jmp     .verdict
.restored:
        say     LONG, files_done, ' file(s) restored to ', TEXT, destination
.verdict:
        cmp     byte [exit_code], EXIT_DONE
        je      quit
        say     'Some files were skipped or lost: see above.'
        jmp     quit

stop_by_user:
        say     'Stopped. The ', LONG, files_done, ' file(s) finished so far are whole.'
quit_failed:
        mov     byte [exit_code], EXIT_FAILED
; Removes every temporary file and exits with `exit_code`. May be entered from any depth.
quit:   call    close_destination
        call    close_piece
        call    erase_status
        mov     al, [exit_code]
        dos     DOS_EXIT

%include "traps.asm"
%include "text.asm"
%include "console.asm"
%include "keyboard.asm"
%include "progress.asm"
%include "paths.asm"
%include "options.asm"
%include "masks.asm"
%include "crc.asm"
%include "index.asm"
%include "disks.asm"
%include "input.asm"
%include "members.asm"
%include "huffman.asm"
%include "inflate.asm"
%include "symbols.asm"
%include "tar.asm"
%include "pending.asm"
%include "listing.asm"
%include "temporary.asm"
%include "target.asm"

%if $ - $$ > PROGRAM_LIMIT
%error The program has grown into its tables
%endif

        section .bss
        alignb  2
stack_bottom    resb STACK_SIZE
stack_top:
