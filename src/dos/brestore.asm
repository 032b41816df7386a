; BRESTORE.COM restores a backrite set under DOS 3.0 or later. docs/dos.md is its manual.
;
; It is built twice, with CODEC naming the folder of its decoder: gzip, for any PC, or xz, for a 386.
; Everything outside those folders is 8086 code, and the same in both.
;
; Data flows disks -> input -> members -> decoder -> tar -> pending -> target. Files are written under
; temporary names, and only `commit_pending`, called once a member has passed its CRC, gives out real ones.
; The exception is `discard_pending`, for entries that were proved to lie before the damage.
;
; Unless a routine says otherwise: DS, ES and SS are the program's segment, the direction flag is clear,
; strings end with a zero byte, a set carry flag means failure or "no", and no register is preserved.

        cpu     8086
        org     100h

%include "dos.inc"
%include "format.inc"
%include "entry.inc"
%include "memory.inc"
%include "macros.inc"
%strcat CODEC_CONSTANTS CODEC, "/codec.inc"
%strcat CODEC_ROUTINES CODEC, "/member.asm"
%include CODEC_CONSTANTS

EXIT_DONE       equ 0
EXIT_FAILED     equ 1
EXIT_USAGE      equ 2
EXIT_INCOMPLETE equ 3

        section .text
        section .aside follows=.text align=1    ; branches that are kept out of the inner loops' way
        section .bss start=VARIABLES
variables:
window_start    resw 1                  ; a segment
window_segment  resw 1                  ; of the part that is being handed on
exit_code       resb 1

        section .text
start:  cld
        dos     DOS_VERSION
        cmp     al, 3
        mov     dx, old_dos_text
        jb      refuse_to_start
%ifdef NEEDS_386
        pushf
        mov     ax, FLAGS_OF_386
        push    ax
        popf
        pushf
        pop     ax
        popf
        and     ax, FLAGS_OF_386 | FLAG_OF_8086
        mov     dx, old_pc_text
        jle     refuse_to_start         ; a 286 keeps none of them, and an 8086 sets the top one
%endif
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
no_memory_text  db 'BRESTORE needs ', MEMORY_NEEDED, ' of free memory. Unload resident programs.', CR, LF, '$'
%ifdef NEEDS_386
FLAGS_OF_386    equ 7000h
FLAG_OF_8086    equ 8000h
old_pc_text     db 'This BRESTORE needs a 386 or later, because its set is compressed with xz-dos.', CR, LF
                db 'For this PC, make the set again with --compress gzip.', CR, LF, '$'
%endif

; AX = first segment after the stack, BX = paragraphs free after the window.
main:   mov     sp, stack_top
        xchg    dx, ax
        mov     di, variables
        mov     cx, (stack_bottom - variables) / 2
        xor     ax, ax
        rep stosw
        mov     [window_start], dx
        mov     [window_segment], dx
        add     dx, WINDOW_PARAGRAPHS
        call    init_pending
        call    install_traps
        call    init_console
        call    parse_options
        call    init_crc
        call    init_decoder
        call    open_next_disk
        call    load_code_page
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
        cmp     byte [met_damage], 0
        je      quit
        cmp     byte [parity_disks], 0
        je      quit
        say     'This set has parity: "backrite repair" on a modern computer may mend it.'
        jmp     quit

stop_by_user:
        say     'Stopped. The ', LONG, files_done, ' file(s) finished so far are whole.'
quit_failed:
        mov     byte [exit_code], EXIT_FAILED
; Removes every temporary file and exits with `exit_code`. May be entered from any depth.
quit:   call    close_decoder
        call    close_destination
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
%include "floppy.asm"
%include "disks.asm"
%include "input.asm"
%include "members.asm"
%include "tar.asm"
%include CODEC_ROUTINES
%include "pending.asm"
%include "listing.asm"
%include "temporary.asm"
%include "target.asm"
%include "unicode.asm"
%include "long-names.asm"
%include "long-target.asm"

TEXT_SIZE       equ $ - $$
        section .aside
%if 100h + TEXT_SIZE + ($ - $$) > PROGRAM_LIMIT
%error The program has grown into its tables
%endif

        section .bss
        alignb  2
stack_bottom    resb STACK_SIZE
stack_top:
