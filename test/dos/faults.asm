; A resident program that makes DOS fail on demand, since DOSBox's drives never do. Assemble with one of these.
; "The read" is the first that touches sector n of a file.
;
;   -DBAD_SECTOR=n  the read, and each like it, fails as a worn floppy's does
;   -DBAD_COPY=n    the same until a key is pressed, when the disk has been changed for a good copy
;   -DDOOR_OPENS=n  the read finds the drive not ready
;   -DGLITCH=n      the read gives a wrong byte
;   -DSWAPPED=n     so do all until a key is pressed, and no file can be opened: another disk is in the drive
;   -DDISK_FULL=n   the nth write to a file falls short
;   -DCTRL_C=n      Ctrl-C is pressed during it
;
; With -DDISK=n, from 1 to 9, reads are left alone until a file of that disk has been opened.

        cpu     8086
        org     100h

FIRST_FILE      equ 5
NOT_READY       equ 2
DATA_ERROR      equ 4
%ifdef BAD_SECTOR
%define SECTOR  BAD_SECTOR
%elifdef BAD_COPY
%define SECTOR  BAD_COPY
%elifdef DOOR_OPENS
%define SECTOR  DOOR_OPENS
%elifdef GLITCH
%define SECTOR  GLITCH
%define WRONG_BYTE
%elifdef SWAPPED
%define SECTOR  SWAPPED
%define WRONG_BYTE
%elifdef DISK_FULL
%define WRITES  DISK_FULL
%else
%define WRITES  CTRL_C
%endif

        mov     ax, 3521h
        int     21h
        mov     [real_dos], bx
        mov     [real_dos + 2], es
        mov     dx, hook
        mov     ax, 2521h
        int     21h
        mov     dx, program_end
        int     27h

real_dos        dd 0
count           dw 0                    ; of writes; for reads, 1 once the fault is over
is_swapped      db 0
%ifdef DISK
is_reached      db 0
%endif

%macro return_to_caller 0
        sti
        retf    2
%endmacro

hook:   cmp     ah, 3Dh
        jne     .not_open
%ifdef DISK
        call    note_disk
%endif
        cmp     byte [cs:is_swapped], 0
        je      .pass
        stc
        return_to_caller
.not_open:
        cmp     ah, 3Fh
        jne     .not_key
        test    bx, bx
        jnz     .not_key
        mov     byte [cs:is_swapped], 0
%ifdef BAD_COPY
        mov     word [cs:count], 1
%endif
.not_key:
        cmp     bx, FIRST_FILE
        jb      .pass
%ifdef SECTOR
        cmp     ah, 3Fh
        jne     .pass
%ifdef DISK
        cmp     byte [cs:is_reached], 0
        je      .pass
%endif
        cmp     byte [cs:is_swapped], 0
        jne     .fault
        call    misses_sector
        jc      .pass
.fault:
%ifdef WRONG_BYTE
        mov     word [cs:count], 1
        mov     byte [cs:is_swapped], 0 ; for the real read, which comes through here too
        int     21h
        push    bx
        mov     bx, dx
        add     bx, cx
        not     byte [bx - 100]
        pop     bx
%ifdef SWAPPED
        mov     byte [cs:is_swapped], 1
%endif
        clc
%else
        push    di
        mov     di, DATA_ERROR
%ifdef DOOR_OPENS
        mov     di, NOT_READY
        mov     word [cs:count], 1
%endif
        int     24h
        pop     di
        mov     ax, 5
        stc
%endif
        return_to_caller
%else
        cmp     ah, 40h
        jne     .pass
        inc     word [cs:count]
        cmp     word [cs:count], WRITES
        jne     .pass
%ifdef DISK_FULL
        xor     ax, ax
        return_to_caller
%else
        int     23h
%endif
%endif
.pass:  jmp     far [cs:real_dos]

%ifdef DISK
; Looks at the last character of the name at DS:DX.
note_disk:
        push    si
        mov     si, dx
.next:  inc     si
        cmp     byte [si + 1], 0
        jne     .next
        cmp     byte [si], '0' + DISK
        jne     .done
        mov     byte [cs:is_reached], 1
.done:  pop     si
        ret
%endif

%ifdef SECTOR
; Sets carry if reading CX bytes from handle BX is to succeed.
misses_sector:
        push    ax
        push    dx
        push    cx
        xor     cx, cx
        xor     dx, dx
        mov     ax, 4201h
        int     21h
        pop     cx
        or      dx, [cs:count]
        neg     dx
        jc      .done
        cmp     ax, (SECTOR + 1) * 512
        cmc
        jc      .done
        add     ax, cx
        cmp     ax, SECTOR * 512 + 1
.done:  pop     dx
        pop     ax
        ret
%endif
program_end:
